"""Sends 24 spans of 250 kB, more than one request may hold, with Langfuse's Python SDK 3 or 5."""

import json

from langfuse import get_client

langfuse = get_client()
with langfuse.start_as_current_observation(name="bulk") as root:
    for page in range(24):
        root.start_observation(name=f"page-{page}", as_type="span", input="lorem " * 41_667).end()
langfuse.flush()
print(json.dumps({"trace_id": root.trace_id}))
