"""Prints what Langfuse's Python SDK 5 reads back of a trace. It reads only spans and scores."""

import json
import sys

import weather
from langfuse import Langfuse

FIELDS = "core,basic,time,io,metadata,model,usage,trace_context"

langfuse, trace_id = Langfuse(), sys.argv[1]


def plain(page):
    return [json.loads(each.json()) for each in page.data]


observations, cursor = [], None
while True:
    page = langfuse.api.observations.get_many(
        trace_id=trace_id, fields=FIELDS, limit=2, cursor=cursor
    )
    observations += plain(page)
    if not (cursor := page.meta.cursor):
        break
found = langfuse.api.observations.get_many(user_id=weather.USER).data
prompt = langfuse.get_prompt("greeting", fallback="Hello, {{name}}!")
report = {
    "authenticated": langfuse.auth_check(),
    "observations": observations,
    "resolved": langfuse.resolve_media_references(obj=observations, resolve_with="base64_data_uri"),
    "scores": plain(langfuse.api.scores.get_many(trace_id=trace_id, fields="details,subject")),
    "found": list({each.trace_id for each in found}),
    "prompt": prompt.compile(name="Ada"),
}
print(json.dumps(report))
