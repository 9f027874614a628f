"""Hypothesis strategies for one trace's patches, drawn from few values so that they collide."""

from dataclasses import replace

from hypothesis import strategies as st

from spanloom.domain.patches import Delivery, LogEntry, SpanPatch, TracePatch
from spanloom.domain.usage import Cost, Rates, Usage

SPAN_IDS = st.sampled_from(["a", "b", "c", "d", "e", "odd # id"])


def maybe(*values):
    return st.sampled_from([None, *values])


_shared = {
    "rank": st.integers(0, 2),
    "sent": maybe(5, 15, 25),
    "name": maybe("", "one", "two"),
    "input": maybe(0, False, "", "question", {"q": 1}),
    "output": maybe("", "answer", [1]),
    "metadata": maybe({"a": {"x": 1}}, {"a": {"y": 2}}, {"a": 0}),
    "environment": maybe("prod", "dev"),
}
trace_patches = st.builds(
    TracePatch,
    **_shared,
    timestamp=maybe(1, 12),
    user_id=maybe("u1", "u2"),
    session_id=maybe("s1", "s2"),
    tags=maybe(["x"], ["y", "z"]),
)
span_patches = st.builds(
    SpanPatch,
    **_shared,
    span_id=SPAN_IDS,
    parent_id=st.none() | SPAN_IDS,
    is_root=maybe(True),
    kind=maybe("llm", "agent", "event"),
    start=maybe(10, 20, 30),
    end=maybe(20, 40),
    status=maybe("ok", "error"),
    level=maybe("DEFAULT", "ERROR"),
    model=maybe("m1", "m2"),
    rates=maybe(Rates(1, 2), Rates(3, 4)),
    usage=maybe(Usage(1, 2), Usage(2, 4, 6), Usage(output=5), Usage(3, cache_read=1)),
    cost=maybe(Cost(total=0.5), Cost(input=0.1), Cost(total=0.0)),
    attributes=maybe({"k": 1}, {"k": 2, "j": 0}),
    logs=maybe([LogEntry("x", 1)], [LogEntry("y", 1, "text")]),
)


@st.composite
def events(draw, max_size=12):
    """Patches with ids and distinct times of their own, so that no tie is left to arrival."""
    patches = draw(st.lists(span_patches | trace_patches, min_size=1, max_size=max_size))
    return [
        replace(patch, order=n, sent=patch.sent or 50, event_id=draw(maybe(f"event-{n}")))
        for n, patch in enumerate(patches, 1)
    ]


@st.composite
def batchings(draw, patches):
    """The patches shuffled, partly repeated and cut into deliveries, in order of arrival."""
    repeats = draw(st.lists(st.sampled_from(patches), max_size=3))
    batches = [[]]
    for patch in draw(st.permutations(patches + repeats)):
        if batches[-1] and draw(st.booleans()):
            batches.append([])
        batches[-1].append(patch)
    return [delivery(*batch, arrived=100 + n) for n, batch in enumerate(batches)]


def delivery(*patches, arrived=1, trace_id="t", source="langfuse"):
    return Delivery(
        trace_id,
        source,
        trace=[patch for patch in patches if isinstance(patch, TracePatch)],
        spans=[patch for patch in patches if isinstance(patch, SpanPatch)],
        arrived=arrived,
        first_arrived=arrived,
    )
