"""Routes that exist only to exercise the wrapper."""

from typing import Annotated, Any

import pytest
from pydantic import Field

from spanloom.domain import times
from spanloom.schemas.base import Batch, CamelSchema, Id, IsoInstant, Length, Omittable, Rejected
from spanloom.web import BEACON, EVALS, Request, Response, route
from tests.support.gateway import Api


class Note(CamelSchema):
    note_id: Id = "n"
    title: Annotated[str, Length(most=5)] = ""
    at: Omittable[IsoInstant] = None
    tags: list[str] = Field(default_factory=list)
    value: Any = None


class Notes(CamelSchema):
    notes: Batch[Note]


class NoteQuery(CamelSchema):
    page_size: int = Field(default=10, le=100)
    tag: list[str] | None = None


@route("POST", "/echo", contract=EVALS, role="admin", status=201, aliases=["/old/echo"])
def echo(body: Note) -> Note:
    return body


@route("POST", "/batch", contract=BEACON, role="ingest", max_body=200_000)
def batch(body: Notes) -> list[str]:
    return [str(each) if isinstance(each, Rejected) else each.note_id for each in body.notes]


@route("POST", "/raw", contract=EVALS, role="any")
def raw(body: bytes) -> Response:
    return Response(body, 202, {"X-Mine": "1"}, "application/octet-stream")


@route("GET", "/notes/{id}", contract=EVALS, role="read", strict_query=True)
def get_note(request: Request, note_id: str, query: NoteQuery) -> dict[str, Any]:
    return {"id": note_id, "base": request.base_url, **query.model_dump()}


@route("DELETE", "/notes/{id}", contract=EVALS, role="admin", status=204)
def delete_note(number: int, body: Note | None = None) -> None:
    assert (number, body) == (1, None)


@pytest.fixture
def routes():
    return [echo, batch, raw, get_note, delete_note]


@pytest.fixture
def web(aws, routes):
    with Api(routes=routes) as client:
        yield client


@pytest.fixture
def clock(monkeypatch):
    """Holds the time 20 s into a minute. Call it to move on by some seconds."""
    now = [1_800_000_020 * times.SECOND]
    monkeypatch.setattr(times, "now", lambda: now[0])
    return lambda seconds: now.insert(0, now[0] + seconds * times.SECOND)
