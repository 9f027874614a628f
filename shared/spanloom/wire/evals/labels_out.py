"""Eval sets, feedback and listed traces, into the shapes of the evals API."""

from collections.abc import Sequence

from spanloom.domain.evals import EvalSummary
from spanloom.domain.labels import EvalSet, Feedback
from spanloom.domain.times import to_iso
from spanloom.domain.trace_document import TraceBrief
from spanloom.domain.traces import Summary
from spanloom.schemas.evals_labels import FeedbackView, SetEval, SetListing, SetStats, SetView
from spanloom.schemas.evals_traces import EvalTraceListing, TracePreview


def set_listing(of: EvalSet, eval_count: int) -> SetListing:
    return SetListing(
        id=of.id,
        name=of.name,
        description=of.description,
        minimum_examples=of.minimum_examples,
        stats=SetStats(**of.stats.counts),
        eval_count=eval_count,
        created_at=to_iso(of.created),
        updated_at=to_iso(of.updated),
        last_updated=to_iso(of.updated),
    )


def set_view(of: EvalSet, evals: Sequence[EvalSummary]) -> SetView:
    shown = [
        SetEval(id=each.id, name=each.name, accuracy=each.accuracy, created_at=to_iso(each.created))
        for each in evals
    ]
    return SetView(**dict(set_listing(of, len(evals))), evals=shown)


def feedback_view(label: Feedback) -> FeedbackView:
    return FeedbackView(
        id=label.id,
        trace_id=label.trace_id,
        eval_set_id=label.eval_set_id,
        rating=label.rating,
        notes=label.notes,
        created_at=to_iso(label.created),
        updated_at=to_iso(label.updated),
    )


def trace_listing(summary: Summary, label: Feedback | None) -> EvalTraceListing:
    brief = TraceBrief.of(summary)
    return EvalTraceListing(
        id=brief.trace_id,
        trace_id=brief.trace_id,
        source=brief.source,
        name=summary.name,
        timestamp=to_iso(brief.timestamp),
        step_count=brief.step_count,
        feedback=feedback_view(label) if label else None,
        summary=TracePreview(
            input_preview=brief.input_preview,
            output_preview=brief.output_preview,
            has_errors=brief.has_errors,
        ),
    )
