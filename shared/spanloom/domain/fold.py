"""A trace from its patches, whatever their order, batching or repetition."""

from collections.abc import Iterable, Sequence
from typing import get_args

from spanloom.domain.conversation import preview
from spanloom.domain.ids import slug
from spanloom.domain.jsontext import Json
from spanloom.domain.merge import group, merge_span, merge_trace, sent_cost
from spanloom.domain.patches import Delivery, Source
from spanloom.domain.spend import Claim, total_spend
from spanloom.domain.tally import Tally
from spanloom.domain.traces import Trace


def fold(deliveries: Sequence[Delivery]) -> Trace:
    """`deliveries` are one trace's, and there is at least one."""
    trace_id = deliveries[0].trace_id
    grouped = group(deliveries)
    own, tally, spans, claims = merge_trace(grouped.trace), Tally(), {}, {}
    for span_id, stamped in grouped.spans.items():
        span = spans[slug(span_id)] = merge_span(trace_id, span_id, stamped)
        was_sent = sent_cost([patch for _, patch in stamped]) is not None
        claims[slug(span_id)] = Claim.of(span, cost_was_sent=was_sent)
        tally.count(span)
        tally.offer(span)
    tally.spend = total_spend(claims)

    def side(name: str, role: str) -> Json:
        value, holder = getattr(own, name), tally.holder(role)
        return getattr(spans[holder], name) if value is None and holder else value

    last_arrived = max(delivery.arrived for delivery in deliveries)
    source = main_source(delivery.source for delivery in deliveries)
    summary = tally.summary(trace_id, source, own, last_arrived)
    summary.input_preview = preview(side("input", "input"), "input")
    summary.output_preview = preview(side("output", "output"), "output")
    summary.tags, summary.name = own.tags or [], side("name", "lead")
    for name in ("user_id", "session_id", "release", "version"):
        setattr(summary, name, getattr(own, name))
    lead = tally.holder("lead")
    order = sorted(spans, key=lambda k: (spans[k].start, k != lead, -(spans[k].end or 0), k))
    return Trace(
        summary=summary,
        spans=[spans[key] for key in order],
        timestamp=summary.start if own.timestamp is None else own.timestamp,
        input=side("input", "lead"),
        output=side("output", "lead"),
        metadata=own.metadata or {},
        public=bool(own.public),
        first_arrived=min(delivery.first_arrived for delivery in deliveries),
        last_arrived=last_arrived,
    )


def main_source(sources: Iterable[Source]) -> Source:
    """For a trace that came by several formats: a fixed choice, so that arrival cannot matter."""
    return min(sources, key=get_args(Source).index)
