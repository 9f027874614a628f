"""Rate limits: each contract's 429, and what the counting costs."""

from unittest import mock

import pytest

from spanloom.services import access, rate_limits
from spanloom.storage import rate_counters
from spanloom.web import BEACON, EVENTS, LANGFUSE, MESSAGES, OTLP, route
from tests.support.gateway import Api

pytestmark = pytest.mark.usefixtures("aws", "clock")
EXCEEDED = "Rate limit exceeded"


def test_a_limit_is_exact_across_processes_and_ends_with_the_minute(web, clock):
    access.set_limits(web.workspace.id, requests_per_minute=2)
    replies = []
    for _ in range(3):
        rate_limits.forget()
        replies.append(web.get("/notes/1"))
    assert [reply.status_code for reply in replies] == [200, 200, 429]
    assert [reply.headers["X-RateLimit-Remaining"] for reply in replies] == ["1", "0", "0"]
    headers, error = replies[-1].headers, replies[-1].json()["error"]
    assert (headers["X-RateLimit-Limit"], headers["X-RateLimit-Reset"]) == ("2", "1800000060")
    assert headers["Retry-After"] == "40"
    assert error["code"] == "RATE_LIMIT_EXCEEDED"
    assert error["details"] == {"limit": 2, "reset_at": "2027-01-15T08:01:00Z"}
    assert web.post("/batch", json={"notes": []}).status_code == 200
    assert web.stranger().get("/notes/1").status_code == 200
    clock(40)
    assert web.get("/notes/1").status_code == 200


@pytest.mark.parametrize(
    ("contract", "body"),
    [
        (BEACON, {"detail": EXCEEDED}),
        (LANGFUSE, {"message": EXCEEDED, "error": "RateLimitError"}),
        (OTLP, {"code": 8, "message": EXCEEDED}),
        (MESSAGES, {"error": "rate-limit", "message": EXCEEDED}),
        (EVENTS, {"error": "rate_limited", "message": EXCEEDED, "retry_after": 40}),
    ],
)
def test_each_contract_has_its_own_429(contract, body):
    @route("POST", "/it", contract=contract, role="ingest")
    def handler() -> None:
        pass

    client = Api(routes=[handler])
    access.set_limits(client.workspace.id, ingest_per_minute=1)
    assert client.post("/it").status_code == 200
    refused = client.post("/it")
    assert (refused.status_code, refused.json()) == (429, body)


def test_several_at_once_are_granted_as_far_as_they_fit():
    grants = [rate_limits.take("ws", "unit \ud800#1", 10, 4).granted for _ in range(4)]
    assert grants == [4, 4, 2, 0]


def test_a_high_limit_is_spent_in_blocks_and_never_overrun():
    limit = 100_000
    assert rate_limits.take("ws", "ingest", limit, limit - 1050).granted == limit - 1050
    with mock.patch.object(rate_counters, "reserve", wraps=rate_counters.reserve) as writes:
        assert sum(rate_limits.take("ws", "ingest", limit).granted for _ in range(2000)) == 1050
    assert writes.call_count == 11


def test_a_process_that_serves_one_request_strands_nothing():
    for taken in range(1, 4):
        rate_limits.forget()
        assert rate_counters.reserve("ws", "ingest", 1_800_000_060, 0, 10_000) == taken - 1
        assert rate_limits.take("ws", "ingest", 10_000).remaining == 10_000 - taken
