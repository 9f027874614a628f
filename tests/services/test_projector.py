"""Lists, counts and the span index follow the stream, whatever it repeats or reorders."""

import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from spanloom.domain.errors import InvalidError, NotFoundError
from spanloom.domain.patches import Rank, SpanPatch, TracePatch
from spanloom.domain.times import DAY
from spanloom.domain.traces import TraceFilter
from spanloom.domain.usage import Usage
from spanloom.services import traces
from spanloom.services.erasure import erase_trace
from spanloom.services.ingest import ingest
from spanloom.storage import blobs, table
from spanloom.storage.deliveries import TraceKey
from tests.support.patches import delivery
from tests.support.stream import deliver


@pytest.fixture
def send(emulated):
    def send(*patches, trace_id="t"):
        ingest(emulated.workspace, [delivery(*patches, trace_id=trace_id)])

    return send


def call(n, **fields):
    usual = {"parent_id": "root", "kind": "llm", "start": n + 1, "end": n + 2, "order": n + 2}
    return SpanPatch(span_id=f"s{n}", usage=Usage(1, 2), **usual | fields)


def listed(emulated, wanted=None, **paging):
    return traces.list_traces(emulated.id, wanted or TraceFilter(), **{"limit": 50} | paging)


def agrees_with_fold(emulated):
    page = listed(emulated)
    assert (page.items, page.total) == ([traces.get_trace(emulated.id, "t").summary], 1)
    return page.items[0]


def partition(emulated):
    return [item["sk"] for item in table.main().query(TraceKey.of(emulated.id, "t").partition)]


def test_records_may_come_twice_out_of_order_and_at_once(emulated, send):
    for start in range(0, 200, 10):
        send(*map(call, range(start, start + 10)))
    send(SpanPatch(span_id="root", name="run", start=0, end=999, usage=Usage(200, 400), order=999))
    records = emulated.stream.take() * 2
    random.Random(1).shuffle(records)

    def until_done(record):
        assert any(deliver([record]) == [] for _ in range(5))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(until_done, records))
    summary = agrees_with_fold(emulated)
    assert (summary.name, summary.span_count, summary.total_tokens) == ("run", 201, 600)


def test_a_correction_to_a_large_trace_replaces_its_digests(emulated, send):
    send(*map(call, range(150)))
    emulated.stream.drain()
    send(call(0, rank=Rank.UPDATE, start=500, end=600))
    send(call(150))
    emulated.stream.drain()
    assert agrees_with_fold(emulated).start == 2
    assert sum(key.startswith("digest#") for key in partition(emulated)) == 152


def test_a_b_a_ends_as_a_when_only_arrival_can_tell(emulated, send):
    for name in "ABA":
        send(SpanPatch(span_id="s", name=name, start=1))
        emulated.stream.drain()
        assert agrees_with_fold(emulated).name == name


def test_a_span_id_finds_the_newest_trace_that_has_it(emulated, send):
    for trace_id in ("old", "new"):
        send(call(1), trace_id=trace_id)
    emulated.stream.drain()
    assert traces.get_span(emulated.id, "s1").trace_id == "new"
    assert traces.get_span(emulated.id, "s1", "old").trace_id == "old"
    erase_trace(TraceKey.of(emulated.id, "new"))
    assert traces.get_span(emulated.id, "s1").trace_id == "old"


def test_a_deleted_trace_stays_deleted_until_it_is_sent_again(emulated, send):
    huge = call(0, input=random.Random(1).randbytes(100_000).hex())
    send(huge, *map(call, range(1, 100)))
    projected = emulated.stream.take()
    deliver(projected)
    send(call(100))
    key = TraceKey.of(emulated.id, "t")
    assert erase_trace(key)
    assert deliver(projected + emulated.stream.take()) == []

    assert (listed(emulated).items, listed(emulated).total) == ([], 0)
    assert partition(emulated) == ["head"]
    assert list(blobs.keys_under(key.blob_prefix)) == []
    assert list(table.main().query(f"{emulated.id}#span#s5")) == []
    with pytest.raises(NotFoundError):
        traces.get_trace(emulated.id, "t")
    assert not erase_trace(key)

    send(call(100))
    emulated.stream.drain()
    assert agrees_with_fold(emulated).span_count == 1


def test_an_unreadable_record_fails_alone(emulated, send):
    send(call(1), trace_id="bad")
    send(call(1))
    bad, good = emulated.stream.take()
    bad["dynamodb"]["NewImage"]["body"] = {"B": "AAAA"}
    assert deliver([bad, good]) == [bad["dynamodb"]["SequenceNumber"]]
    assert agrees_with_fold(emulated).span_count == 1


def test_pages_span_sparse_days_and_a_change_of_shards(emulated, send, monkeypatch):
    names = [f"t{n:02}" for n in range(30)]
    for n, name in enumerate(names):
        if n == 14:
            emulated.stream.drain()
            wider = emulated.workspace.limits.model_copy(update={"index_shards": 5})
            workspace = replace(emulated.workspace, limits=wider)
            monkeypatch.setattr("spanloom.services.access.workspace", lambda _, w=workspace: w)
        own = TracePatch(timestamp=n // 4 * 400 * DAY + n, session_id=f"s{n % 3}", order=1)
        send(own, trace_id=name)
    emulated.stream.drain()

    seen, cursor = [], None
    while (page := listed(emulated, limit=7, cursor=cursor)).cursor:
        seen, cursor = seen + page.items, page.cursor
    assert [each.trace_id for each in seen + page.items] == names[::-1]
    assert [each.trace_id for each in listed(emulated, limit=2, offset=20).items] == ["t09", "t08"]
    session = listed(emulated, TraceFilter(session_id="s1", since=400 * DAY + 4, until=800 * DAY))
    assert ([each.trace_id for each in session.items], session.total) == (["t07", "t04"], 2)
    with pytest.raises(InvalidError, match="cursor"):
        traces.list_traces("another", TraceFilter(), limit=5, cursor=cursor)
