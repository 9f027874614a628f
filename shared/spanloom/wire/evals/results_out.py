"""Executions and matrix rows, into the shapes of the evals API."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from spanloom.domain import jsontext, times
from spanloom.domain.evals import EvalSummary, Execution, contradicts
from spanloom.domain.ids import fingerprint
from spanloom.domain.labels import Feedback
from spanloom.domain.matrix import MatrixStats, ShownRow
from spanloom.domain.outcomes import Outcome
from spanloom.domain.trace_document import TraceBrief
from spanloom.schemas import evals_results as views

LISTED_TEXT = 500
"""Characters of a reason or an error in a list. The execution's own route gives them whole."""


def abridged(outcome: Outcome) -> Outcome:
    error = outcome.error and _cut(outcome.error)
    return replace(outcome, reason=_cut(outcome.reason), error=error)


def execution_view(execution: Execution, label: Feedback | None) -> views.ExecutionView:
    return views.ExecutionView(
        **_judgement(execution.outcome),
        trace_id=execution.trace_id,
        eval_id=execution.eval_id,
        stdout=execution.outcome.stdout,
        stderr=execution.outcome.stderr,
        executed_at=times.to_iso(execution.executed),
        human_feedback=_feedback(label),
        is_contradiction=_contradicts(execution, label),
    )


def trace_execution(of: EvalSummary, execution: Execution) -> views.TraceExecution:
    return views.TraceExecution(
        **_judgement(abridged(execution.outcome)),
        eval_id=of.id,
        eval_name=of.name,
        executed_at=times.to_iso(execution.executed),
    )


def eval_execution(execution: Execution, brief: TraceBrief) -> views.EvalExecution:
    return views.EvalExecution(
        **_judgement(abridged(execution.outcome)),
        id="exec_" + fingerprint(jsontext.pack([execution.eval_id, execution.trace_id])),
        trace_id=execution.trace_id,
        executed_at=times.to_iso(execution.executed),
        trace_summary=_trace(brief),
    )


def matrix_row(row: ShownRow, eval_ids: Sequence[str]) -> views.MatrixRow:
    predictions = {
        eval_id: views.Prediction(
            **_judgement(abridged(each.outcome)), is_contradiction=_contradicts(each, row.label)
        )
        for eval_id, each in row.results.items()
    }
    return views.MatrixRow(
        trace_id=row.brief.trace_id,
        trace_summary=_trace(row.brief),
        human_feedback=_feedback(row.label),
        predictions={each: predictions.get(each) for each in eval_ids},
    )


def matrix_figures(stats: MatrixStats, compared: Sequence[EvalSummary]) -> views.MatrixFigures:
    per_eval = {}
    for each in compared:
        figures = stats.per_eval[each.id]
        per_eval[each.id] = views.EvalFigures(
            eval_name=each.name,
            accuracy=figures.accuracy,
            contradiction_count=figures.contradiction_count,
            error_count=figures.error_count,
            avg_execution_time_ms=figures.mean_time_ms and round(figures.mean_time_ms, 2),
        )
    return views.MatrixFigures(
        total_traces=stats.total_traces,
        traces_with_feedback=stats.traces_with_feedback,
        per_eval=per_eval,
        partial=stats.partial,
    )


def _judgement(outcome: Outcome) -> dict[str, Any]:
    return {
        "result": outcome.result,
        "reason": outcome.reason,
        "execution_time_ms": outcome.time_ms,
        "error": outcome.error,
        "error_code": outcome.error_code,
    }


def _contradicts(execution: Execution, label: Feedback | None) -> bool:
    return label is not None and contradicts(execution.outcome.result, label.rating)


def _feedback(label: Feedback | None) -> views.HumanFeedback | None:
    return views.HumanFeedback(rating=label.rating, notes=label.notes) if label else None


def _trace(brief: TraceBrief) -> views.JudgedTrace:
    return views.JudgedTrace(
        timestamp=times.to_iso(brief.timestamp),
        input_preview=brief.input_preview,
        output_preview=brief.output_preview,
        source=brief.source,
    )


def _cut(text: str) -> str:
    return text if len(text) <= LISTED_TEXT else text[: LISTED_TEXT - 1] + "…"
