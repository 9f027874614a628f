"""Reads a stand-in for Langfuse's older API, and prints the ids of the traces found."""

import json
import sys

from langfuse.api.client import FernLangfuse

_, url, key = sys.argv[1:]
public, secret = key.split(":")
traces = FernLangfuse(base_url=url, username=public, password=secret).trace
pages = range(1, traces.list().meta.total_pages + 1)
whole = [traces.get(each.id) for page in pages for each in traces.list(page=page).data]
print(json.dumps(sorted(each.id for each in whole if each.observations and each.scores)))
