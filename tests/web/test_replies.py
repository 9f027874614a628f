"""Replies of every kind and size, errors in each contract's words, and the log line."""

import base64
import logging
import random

import pytest
from botocore.exceptions import ClientError
from google.protobuf.empty_pb2 import Empty
from google.protobuf.unknown_fields import UnknownFieldSet

from spanloom.domain import errors
from spanloom.schemas.base import Schema
from spanloom.web import (
    BEACON,
    EVALS,
    EVENTS,
    LANGFUSE,
    MESSAGES,
    OTLP,
    Response,
    ServerEvent,
    route,
    routing,
)
from tests.support.gateway import Api


class Event(Schema):
    timestamp: str


def answering(outcome, contract=EVALS, method="GET"):
    @route(method, "/it", contract=contract, role="any")
    def handler(body: Event | None = None) -> Response:
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    return Api(routes=[handler])


def test_bytes_statuses_and_headers_pass_through(web):
    reply = web.post("/raw", content=b"\0\xff")
    assert (reply.status_code, reply.content, reply.headers["X-Mine"]) == (202, b"\0\xff", "1")
    deleted = web.delete("/notes/1")
    assert (deleted.status_code, deleted.content) == (204, b"")


def test_an_event_stream_carries_retry_ids_and_a_heartbeat(aws):
    events = [ServerEvent(Event(timestamp="a\nb"), "tick", "1"), ServerEvent(id="2")]
    reply = answering(Response.event_stream(events, retry_ms=500)).get("/it")
    assert reply.headers["Content-Type"] == "text/event-stream"
    assert (
        reply.text == 'retry: 500\n\nid: 1\nevent: tick\ndata: {"timestamp":"a\\nb"}\n\nid: 2\n\n'
    )
    assert Response.event_stream([], retry_ms=1).body == b"retry: 1\n\n: heartbeat\n\n"


@pytest.mark.parametrize(
    ("method", "accepts", "redirects"),
    [("GET", "gzip, br", []), ("GET", "gzip;q=0", [307]), ("POST", "identity", [303])],
)
def test_a_reply_too_large_for_lambda_is_gzipped_or_redirected(aws, method, accepts, redirects):
    quotes = '"' * 2_000_000  # 4 MB as JSON, and 8 MB once Lambda has escaped that.
    client = answering(Response(quotes), method=method)
    reply = client.request(method, "/it", headers={"Accept-Encoding": accepts})
    assert reply.json() == quotes
    assert [step.status_code for step in reply.history] == redirects


def test_a_reply_that_gzip_cannot_shrink_waits_in_the_workspaces_folder(aws):
    noise = base64.b64encode(random.Random(0).randbytes(4_800_000)).decode()
    client = answering(Response(noise))
    reply = client.get("/it")
    assert reply.json() == noise
    assert f"/replies/{client.workspace.id}/" in reply.url.path


MISSING = "timestamp is required"


@pytest.mark.parametrize(
    ("contract", "status", "body"),
    [
        (
            BEACON,
            422,
            {
                "detail": [
                    {
                        "loc": ["body", "timestamp"],
                        "msg": "field required",
                        "type": "value_error.missing",
                    }
                ]
            },
        ),
        (LANGFUSE, 400, {"message": MISSING, "error": "InvalidRequestError"}),
        (OTLP, 400, {"code": 3, "message": MISSING}),
        (MESSAGES, 400, {"error": MISSING, "message": MISSING}),
        (
            EVENTS,
            400,
            {
                "error": "validation_error",
                "message": MISSING,
                "details": [{"field": "timestamp", "error": "required"}],
            },
        ),
    ],
)
def test_a_missing_field_is_worded_by_the_contract(aws, contract, status, body):
    reply = answering(None, contract, "POST").post("/it", json={})
    assert (reply.status_code, reply.json()) == (status, body)


def test_an_evals_error_has_a_code_details_and_the_request_id(aws):
    error = errors.UnprocessableError("Few", code="INSUFFICIENT_EXAMPLES", details={"have": 1})
    reply = answering(error).get("/it")
    assert reply.status_code == 422
    assert reply.json()["error"] == {
        "code": "INSUFFICIENT_EXAMPLES",
        "message": "Few",
        "details": {"have": 1},
        "request_id": reply.headers["X-Request-Id"],
    }


def test_a_messages_conflict_names_the_first_id(aws):
    error = errors.ConflictError("Seen", code="source-event-id-exists", details={"id": "01J"})
    reply = answering(error, MESSAGES).get("/it", headers={"X-Request-ID": "mine"})
    assert reply.json() == {"error": "source-event-id-exists", "message": "Seen", "id": "01J"}
    assert reply.headers["X-Correlation-Id"].startswith("req_")
    assert reply.headers["X-Request-Id"] == "mine"


def test_an_otlp_error_is_protobuf_when_the_request_was(aws):
    client = answering(errors.InvalidError("é" * 100), OTLP)
    reply = client.get("/it", headers={"Content-Type": "application/x-protobuf"})
    fields = UnknownFieldSet(Empty.FromString(reply.content))
    assert [(each.field_number, each.data) for each in fields] == [(1, 3), (2, "é".encode() * 100)]
    assert reply.headers["Content-Type"] == "application/x-protobuf"


@pytest.mark.parametrize(
    "fault", [errors.UnavailableError("Busy"), ClientError({"Error": {"Code": "Slow"}}, "PutItem")]
)
def test_a_transient_fault_is_a_503_with_retry_after(aws, fault):
    assert answering(fault, OTLP).get("/it").headers["Retry-After"] == "1"
    reply = answering(fault, EVENTS).get("/it")
    assert (reply.status_code, reply.headers["Retry-After"]) == (503, "5")
    assert (reply.json()["error"], reply.json()["retry_after"]) == ("service_unavailable", 5)


def test_a_bug_is_one_log_line_with_no_key_or_content(aws, caplog):
    client = answering(KeyError("private words"))
    with caplog.at_level(logging.INFO):
        reply = client.get("/it?q=private")
    [record] = [record for record in caplog.records if record.name == "spanloom"]
    line = routing.logger.registered_formatter.format(record)
    assert (reply.status_code, record.status, record.error) == (500, 500, "KeyError")
    assert reply.headers["X-Request-Id"] in line
    assert "private" not in line + reply.text
    assert client.key.secret_key not in line
