"""Spans to replay, and a workspace whose provider is a loopback stand-in."""

import json
from contextlib import contextmanager

from pydantic import TypeAdapter

from spanloom.domain.providers import Provider
from spanloom.storage import secrets
from tests.support.listener import outbound_hosts
from tests.support.model_servers import ModelServer, Say
from tests.support.sdk_payloads import beacon_span, post_spans

SYSTEM = {"role": "system", "content": "Be brief."}
QUESTION = {"role": "user", "content": "What is 2+2?"}


@contextmanager
def model(api, script=None, name="openai"):
    with outbound_hosts("loopback"), ModelServer(name, script or [Say("Four.")]) as server:
        stored = TypeAdapter(Provider).dump_json(server.provider).decode()
        secrets.put(api.workspace.id, "providers", name, stored)
        yield server


def send_call(client, span_id="s", trace_id="t", **attributes):
    """A Beacon span of a model call. Attributes are named without their `llm.`."""
    said = {"model": "gpt-4o-mini", "prompt": json.dumps([SYSTEM, QUESTION]), "completion": "4"}
    named = {f"llm.{name}": value for name, value in (said | attributes).items()}
    span = beacon_span(span_id, trace_id=trace_id, span_type="llm_call", attributes=named)
    assert post_spans(client, span).json()["accepted"] == 1


def replay(client, span_id="s", trace_id="t", **changes):
    modified = {f"llm.{name}": value for name, value in changes.items()}
    body = {"span_id": span_id, "trace_id": trace_id, "modified_attributes": modified}
    return client.post("/v1/replay", content=json.dumps(body))


def replays(client, span_id="s", trace_id="t", **query):
    return client.get(f"/v1/spans/{span_id}/replays", params={"trace_id": trace_id, **query})
