"""Stores and projects traces for a handler test to read back."""

from spanloom.domain import times
from spanloom.domain.patches import Delivery
from spanloom.services.ingest import ingest
from spanloom.services.projector import project
from spanloom.storage import deliveries
from spanloom.storage.deliveries import TraceKey
from tests.support.patches import delivery

NOON = times.from_iso("2025-03-01T12:00:00Z")


def at(seconds: float) -> int:
    return NOON + int(seconds * times.SECOND)


def iso(seconds: float) -> str:
    return times.to_iso(at(seconds))


def store(api, trace_id: str, *patches) -> None:
    ingest(api.workspace, [delivery(*patches, trace_id=trace_id)])
    project_trace(api, trace_id)


def project_trace(api, trace_id: str) -> list[Delivery]:
    trace = TraceKey.of(api.workspace.id, trace_id)
    stored = deliveries.load(trace)
    assert project(api.workspace, {trace: stored}).failed == {}
    return stored


def read(api, path: str, headers=None, **query) -> dict:
    reply = api.get(f"/api/public/{path}", params=query, headers=headers)
    assert reply.status_code == 200, reply.text
    return reply.json()


def ids(page: dict) -> list[str]:
    return [each["id"] for each in page["data"]]
