"""The fold gives one trace for the same events, by the documented rules."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spanloom.domain.fold import fold
from spanloom.domain.patches import LogEntry, Rank, SpanPatch, TracePatch
from spanloom.domain.usage import Cost, Rates, Usage
from tests.support.patches import batchings, delivery, events


def folded(*patches):
    return fold([delivery(patch, arrived=n) for n, patch in enumerate(patches, 1)])


def span(span_id="s", **fields):
    return SpanPatch(span_id=span_id, **fields)


@given(st.data(), events())
def test_order_batching_and_repetition_do_not_matter(data, patches):
    at_once = fold([delivery(*patches)])
    scattered = fold(data.draw(batchings(patches)))
    assert replace(scattered, first_arrived=1, last_arrived=1) == at_once


def test_an_update_outranks_a_create_that_is_stamped_later():
    trace = folded(span(rank=Rank.UPDATE, order=1, name="new"), span(order=2, name="old", start=3))
    assert (trace.spans[0].name, trace.spans[0].start) == ("new", 3)


def test_a_running_snapshot_does_not_undo_a_finished_one():
    trace = folded(span(rank=Rank.FINISHED, end=9, status="ok"), span(start=1, status="unset"))
    assert (trace.spans[0].status, trace.summary.status) == ("ok", "ok")


@pytest.mark.parametrize("value", [0, False, "", [], {}])
def test_falsy_values_count_and_absence_erases_nothing(value):
    trace = folded(span(order=1, output="first"), span(order=2, output=value), span(order=3))
    assert trace.spans[0].output == value
    assert type(trace.spans[0].output) is type(value)


def test_metadata_merges_deeply_while_tags_and_logs_unite():
    trace = folded(
        TracePatch(order=1, metadata={"a": {"x": 1}, "b": 1}, tags=["z"]),
        TracePatch(order=2, metadata={"a": {"y": 2}, "b": 0}, tags=["m", "z"]),
        span(logs=[LogEntry("late", 2)]),
        span(logs=[LogEntry("early", 1), LogEntry("late", 2)]),
    )
    assert trace.metadata == {"a": {"x": 1, "y": 2}, "b": 0}
    assert trace.summary.tags == ["m", "z"]
    assert [entry.name for entry in trace.spans[0].logs] == ["early", "late"]


def test_the_first_patch_of_an_event_id_is_the_one_kept():
    trace = folded(span(event_id="e", order=1, name="first"), span(event_id="e", order=2, name="2"))
    assert trace.spans[0].name == "first"


def test_a_later_root_does_not_take_over_the_name():
    trace = folded(
        span("worker", name="worker", parent_id="x", is_root=True, start=5, input="part"),
        span("api", name="api", parent_id="x", is_root=True, start=1, input="whole"),
    )
    assert (trace.summary.name, trace.input) == ("api", "whole")


def test_model_and_usage_may_come_apart_and_a_sent_cost_wins():
    patches = [
        span(order=1, model="m", rates=Rates(input=2, output=10, cache_read=1)),
        span(order=2, usage=Usage(1_000_000, 500_000, cache_read=400_000)),
    ]
    assert folded(*patches).summary.cost == pytest.approx(1.2 + 0.4 + 5)
    assert folded(*patches, span(order=3, cost=Cost(total=0.0))).summary.cost == 0
    assert folded(*patches, span(order=3, model="unknown")).summary.cost is None


@pytest.mark.parametrize(
    ("kind", "tokens", "expected"),
    [("agent", 30, 30), ("agent", 45, 45), ("agent", 10, 30), ("llm", 30, 30), ("llm", 7, 37)],
)
def test_usage_that_a_parent_repeats_is_counted_once(kind, tokens, expected):
    trace = folded(
        span("top", kind=kind, usage=Usage(input=tokens)),
        span("between", parent_id="top"),
        span("one", parent_id="between", kind="llm", usage=Usage(input=10)),
        span("two", parent_id="between", kind="llm", usage=Usage(input=20)),
    )
    assert trace.summary.total_tokens == expected


def test_usage_in_other_units_is_not_tokens():
    trace = folded(span(usage=Usage(input=90, unit="CHARACTERS"), model="m", rates=Rates(1, 1)))
    assert (trace.summary.total_tokens, trace.summary.cost) == (0, None)


def test_cycles_and_long_chains_are_totalled():
    ring = [
        span(str(n), parent_id=str((n + 1) % 3000), kind="llm", cost=Cost(total=0.5 + n))
        for n in range(3000)
    ]
    assert fold([delivery(*ring)]).summary.cost == sum(0.5 + n for n in range(3000))
