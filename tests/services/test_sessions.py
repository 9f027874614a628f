"""A session is listed exactly while it has a trace, whatever the stream repeats or a fault cuts."""

import random
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from unittest import mock

import pytest

from spanloom.domain.errors import UnavailableError
from spanloom.domain.patches import TracePatch
from spanloom.domain.traces import TraceFilter
from spanloom.services.erasure import erase_trace
from spanloom.services.ingest import ingest
from spanloom.services.sessions import list_sessions
from spanloom.storage import sessions, table
from spanloom.storage.deliveries import TraceKey
from tests.support.patches import delivery
from tests.support.stream import deliver


@pytest.fixture
def join(emulated):
    orders = count(1)

    def join(trace_id, session_id):
        patch = TracePatch(session_id=session_id, order=next(orders), timestamp=1)
        ingest(emulated.workspace, [delivery(patch, trace_id=trace_id)])

    return join


def listed(emulated):
    page = list_sessions(emulated.id, TraceFilter(), limit=100)
    assert page.total == len(page.items)
    return sorted(session.id for session in page.items)


def erase(emulated, trace_id):
    assert erase_trace(TraceKey.of(emulated.id, trace_id))


def failing(name):
    return mock.patch.object(sessions, name, side_effect=table.busy())


def test_a_session_goes_with_its_last_trace_and_can_return(emulated, join):
    for trace_id in "abc":
        join(trace_id, "chat #1")
        emulated.stream.drain()
    for trace_id in "abc":
        assert listed(emulated) == ["chat #1"]
        erase(emulated, trace_id)
    assert listed(emulated) == []
    join("a", "chat #1")
    emulated.stream.drain()
    assert listed(emulated) == ["chat #1"]


def test_a_known_session_or_none_costs_no_write(emulated, join):
    join("a", "chat")
    emulated.stream.drain()
    join("b", "chat")
    join("c", None)
    with failing("_held"):
        emulated.stream.drain()
    assert listed(emulated) == ["chat"]


def test_a_retry_lists_a_session_that_a_fault_left_out(emulated, join):
    join("a", "chat")
    records = emulated.stream.take()
    with failing("add"):
        assert deliver(records)
    assert deliver(records) == []
    assert listed(emulated) == ["chat"]


def test_a_retry_unlists_the_session_that_a_trace_moved_out_of(emulated, join):
    join("a", "old")
    emulated.stream.drain()
    join("a", "new")
    records = emulated.stream.take()
    with failing("remove"):
        assert deliver(records)
    assert deliver(records) == []
    assert listed(emulated) == ["new"]


def test_a_repeated_delete_unlists_the_session(emulated, join):
    join("a", "chat")
    emulated.stream.drain()
    with failing("remove"), pytest.raises(UnavailableError):
        erase(emulated, "a")
    erase(emulated, "a")
    assert listed(emulated) == []


def test_more_new_sessions_than_one_transaction_holds(emulated, join):
    for n in range(sessions.MAX_ADDED + 2):
        join(f"t{n}", f"s{n}")
    emulated.stream.drain()
    assert len(listed(emulated)) == sessions.MAX_ADDED + 2


def test_projectors_and_deletes_may_run_at_once(emulated, join):
    for n in range(12):
        join(f"t{n}", f"s{n % 3}")
    records = emulated.stream.take() * 2
    random.Random(1).shuffle(records)
    with ThreadPoolExecutor(4) as pool:
        assert not any(pool.map(lambda record: deliver([record]), records))
        assert listed(emulated) == ["s0", "s1", "s2"]
        list(pool.map(lambda n: erase(emulated, f"t{n}"), range(11)))
    assert listed(emulated) == ["s2"]
