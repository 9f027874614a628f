"""A workspace with every kind of content, and all that the public API shows of one."""

import base64
import hashlib

import httpx

from spanloom.services import access
from tests.support import activity, events
from tests.support.sdk_payloads import langfuse_event, post_events
from tests.support.sse import finished
from tests.support.stack import eventually
from tests.support.tour import SESSION, SPAN, TRACE, TRACES, furnished

LARGE = activity.noise(120_000)
PASSING = ("/health", "/openapi.json", "/projects", "/jobs", "/stream", "/console")
"""What tells of the stack or of work under way, and not of the workspace's content."""


def fill(stack, workspace):
    """Gives the paths that read it all."""
    http, id_ = workspace.http, workspace.workspace_id
    with furnished(http, id_, stack.call, lambda job: finished(http, job)) as world:
        post_events(
            http,
            langfuse_event("trace-create", id="odd # id", input=LARGE),
            langfuse_event("score-create", id="loose", observationId=SPAN, name="s", value=0.5),
            langfuse_event(
                "score-create", id="both", traceId=TRACE, sessionId=SESSION, name="s", value=1
            ),
        )
        activity.close(http, activity.send(http, isDuration=True), body=LARGE).raise_for_status()
        events.post(http, events.event(payload={"large": LARGE})).raise_for_status()
        uploaded = {"uploadedAt": "2026-01-01T00:00:00Z", "uploadHttpStatus": 200}
        http.patch(f"/api/public/media/{world.media}", json=uploaded).raise_for_status()
        eventually(lambda: http.get("/v1/traces").json()["total"] == len(TRACES) + 1)
        http.patch(f"/api/evals/{world.eval}", json={"auto_execute": True}).raise_for_status()
        stack.call(access.set_limits, id_, quiet_seconds=0, index_shards=3)
        reads = (call for call in world.requests() if call.method == "GET")
        paths = [str(httpx.URL(call.path, params=call.params)) for call in reads]
    return [
        *(path for path in paths if not any(word in path for word in PASSING)),
        "/api/public/traces/odd%20%23%20id",
        f"/api/public/scores?sessionId={SESSION}",
        "/api/v1/messages?stream=tour",
        "/api/v1/events?unit_id=tour-unit&unit_type=user",
        "/api/v1/events?event_type=seen",
    ]


def shown(http, workspace_id, paths):
    """Each path's JSON, with the workspace's id, long texts and signed URLs made comparable."""
    return {path: _steady(http.get(path).raise_for_status().json(), workspace_id) for path in paths}


def _steady(value, workspace_id):
    if isinstance(value, list):
        return [_steady(each, workspace_id) for each in value]
    if isinstance(value, dict):
        if "urlExpiry" in value:
            content = httpx.get(value["url"], trust_env=False).raise_for_status().content
            value = value | {"url": base64.b64encode(content).decode(), "urlExpiry": None}
        return {key: _steady(each, workspace_id) for key, each in value.items()}
    if isinstance(value, str):
        value = value.replace(workspace_id, "WORKSPACE")
        return hashlib.sha256(value.encode()).hexdigest() if len(value) > 2_000 else value
    return value
