"""Prints what Langfuse's Python SDK 2 reads back of a trace."""

import json
import sys

import weather
from langfuse import Langfuse

langfuse, trace_id = Langfuse(), sys.argv[1]


def plain(model):
    return json.loads(model.json())


trace = plain(langfuse.fetch_trace(trace_id).data)
observations = [plain(each) for each in langfuse.fetch_observations(trace_id=trace_id).data]
found = langfuse.fetch_traces(user_id=weather.USER, tags=weather.TAGS).data
prompt = langfuse.get_prompt("greeting", fallback="Hello, {{name}}!")
report = {
    "authenticated": langfuse.auth_check(),
    "trace": trace,
    "observations": observations,
    "resolved": langfuse.resolve_media_references(obj=observations, resolve_with="base64_data_uri"),
    "scores": [plain(each) for each in langfuse.api.score.get().data],
    "found": [each.id for each in found],
    "sessions": [each.id for each in langfuse.fetch_sessions().data],
    "prompt": prompt.compile(name="Ada"),
}
print(json.dumps(report))
