"""A rebuild gives back what the projector had made, whatever became of it."""

import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spanloom.domain.usage import Rates
from spanloom.services import ingest, rebuilding, traces
from spanloom.storage import counts, heads, inventory, table, timeline
from spanloom.storage.deliveries import TraceKey
from spanloom.storage.inventory import Nature
from spanloom.storage.table import Key
from tests.support import patches
from tests.support.ageing import no_bar, stored
from tests.support.sdk_payloads import beacon_span, langfuse_event, post_events, post_spans

READS = ("traces", "sessions", "scores", "observations/wide-3", "sessions/chat", "observations")


def rebuild(emulated):
    return rebuilding.rebuild(emulated.workspace, no_bar)


def shown(emulated):
    paths = ["/v1/traces", *(f"/api/public/{each}" for each in READS)]
    return [emulated.api.get(path).raise_for_status().json() for path in paths]


def call(span_id, trace_id):
    used = {"model": "gpt-4o", "usage": {"input": 1000, "output": 50}}
    return langfuse_event("generation-create", id=span_id, traceId=trace_id, **used)


@pytest.fixture
def filled(emulated):
    http = emulated.api
    for name in ("wide", "small", "deleted"):
        post_events(
            http, langfuse_event("trace-create", id=name, sessionId="chat"), call(name, name)
        )
        post_events(http, langfuse_event("score-create", id=name, traceId=name, name="s", value=1))
        emulated.stream.drain()
    for start in (0, 40):
        post_events(http, *(call(f"wide-{n}", "wide") for n in range(start, start + 40)))
        emulated.stream.drain()
    http.delete("/api/traces/deleted").raise_for_status()
    return emulated


def own(emulated, kind, sort=""):
    found = inventory.items(emulated.id)
    return [e for e in found if inventory.kind_of(e) == kind and e["sk"].startswith(sort)]


def lose_everything(emulated):
    derived = (e for e in inventory.items(emulated.id) if inventory.nature_of(e) is Nature.DERIVED)
    lost = [e for e in derived if "#timeline#scores" not in e["pk"]] + own(emulated, "session")
    table.main().delete_many(map(Key.of, lost))
    timeline._listed.clear()


def swap_heads(emulated):
    first, second = (each for each in own(emulated, "trace", "head") if "row" in each)
    table.main().put_many([first | {"row": second["row"]}, second | {"books": first["books"]}])


def garble(emulated):
    heads_and_sessions = own(emulated, "trace", "head") + own(emulated, "session")
    table.main().put_many(each | {"row": b"?"} for each in heads_and_sessions if "row" in each)


def spoil_digests(emulated):
    lost, garbled, *_ = own(emulated, "trace", "digest#")
    table.main().delete_many([Key.of(lost)])
    table.main().put_many([garbled | {"body": b"{}"}, garbled | {"sk": f"digest#{1:021d}#x"}])


def add_ghosts(emulated):
    post_events(emulated.api, langfuse_event("trace-create", id="g", sessionId="g"), call("g", "g"))
    emulated.stream.drain()
    table.main().delete_many(Key.of(e) for e in own(emulated, "trace", "patch#") if "#g" in e["pk"])


def miscount(emulated):
    for name in rebuilding.COUNTS:
        table.main().write(counts.add(emulated.id, name, 7))


@pytest.mark.parametrize(
    "damage", [lose_everything, swap_heads, garble, spoil_digests, add_ghosts, miscount]
)
def test_damage_is_mended_at_the_prices_of_the_day(filled, damage, monkeypatch):
    before, kept = shown(filled), stored(filled.id)
    assert all(each["totalCost"] for each in before[1]["data"])
    monkeypatch.setattr(ingest, "rates_for", lambda *_: Rates(9, 9))
    damage(filled)

    report = rebuild(filled)

    assert (report.traces, report.faults, bool(report.mended)) == (2, [], damage is not miscount)
    assert (shown(filled), stored(filled.id)) == (before, kept)
    assert rebuild(filled).mended == 0
    post_events(filled.api, call("one-more", "wide"))
    filled.stream.drain()
    assert (
        heads.summaries(filled.id, ["wide"])["wide"] == traces.get_trace(filled.id, "wide").summary
    )


def test_sound_traces_are_not_written_to(emulated):
    """A new revision would cancel the automatic evals that wait for the trace."""
    names = count()

    @settings(max_examples=25)
    @given(st.data())
    def project(data):
        trace_id = f"t{next(names)}"
        for each in data.draw(patches.batchings(data.draw(patches.events()))):
            each.trace_id = trace_id
            ingest.ingest(emulated.workspace, [each])
            emulated.stream.drain()

    project()
    assert rebuild(emulated).mended == 0


def test_what_the_stream_dropped_is_projected_and_a_damaged_patch_is_named(emulated):
    post_spans(emulated.api, beacon_span(trace_id="dropped"), beacon_span(trace_id="damaged"))
    (patch,) = table.main().query(TraceKey.of(emulated.id, "damaged").partition)
    table.main().put_many([patch | {"body": b"?"}])
    report = rebuild(emulated)
    assert (report.mended, report.unreadable) == (1, ["damaged"])
    assert [each["trace_id"] for each in emulated.api.get("/v1/traces").json()["traces"]] == [
        "dropped"
    ]


def test_a_count_that_moves_during_each_recount_is_left_alone(filled, monkeypatch):
    scan, names = inventory.items, count()

    def scan_and_send(*given, **named):
        yield from scan(*given, **named)
        post_spans(filled.api, beacon_span(trace_id=f"late{next(names)}"))
        filled.stream.drain()

    monkeypatch.setattr(inventory, "items", scan_and_send)
    assert rebuild(filled).unsettled == ["traces"]
    assert heads.count(filled.id) == 2 + next(names)


def test_it_runs_beside_ingestion(filled):
    sent = threading.Event()

    def keep_rebuilding():
        while not sent.is_set():
            rebuild(filled)

    with ThreadPoolExecutor(1) as pool:
        rebuilds = pool.submit(keep_rebuilding)
        try:
            for n in range(20):
                post_events(filled.api, call(f"live-{n}", "wide"), call("s", f"live-{n}"))
                filled.stream.drain()
        finally:
            sent.set()
        rebuilds.result()
    assert heads.count(filled.id) == 22
    assert heads.summaries(filled.id, ["wide"])["wide"].span_count == 101
    assert rebuild(filled).mended == 0
