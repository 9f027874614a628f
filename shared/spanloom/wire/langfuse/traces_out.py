"""Traces and sessions of any format, as Langfuse shows them."""

from collections.abc import Collection, Sequence
from typing import Any, get_args
from urllib.parse import quote

from spanloom.domain import times
from spanloom.domain.sessions import Session
from spanloom.domain.span_filter import DEFAULT_ENVIRONMENT, TraceSpan
from spanloom.domain.traces import Trace
from spanloom.schemas.langfuse_queries import TraceGroup, TraceQuery
from spanloom.schemas.langfuse_reads import (
    SessionDetail,
    SessionView,
    TraceDetail,
    TraceRow,
    TraceView,
)
from spanloom.schemas.langfuse_scores import ScoreView
from spanloom.wire.langfuse.observations_out import observation_view

_LEFT_OUT = -1


def groups_of(query: TraceQuery) -> Collection[TraceGroup]:
    return query.fields or get_args(TraceGroup)


def trace_view(project_id: str, trace: Trace) -> TraceView:
    return TraceView(**_own(project_id, trace, with_io=True))


def trace_row(
    project_id: str, trace: Trace, score_ids: list[str], groups: Collection[TraceGroup]
) -> TraceRow:
    spans = trace.spans if "observations" in groups else []
    return TraceRow(
        **_measured(project_id, trace, groups),
        observations=[span.span_id for span in spans],
        scores=score_ids,
    )


def trace_detail(
    project_id: str, trace: Trace, scores: list[ScoreView], groups: Collection[TraceGroup]
) -> TraceDetail:
    spans = trace.spans if "observations" in groups else []
    return TraceDetail(
        **_measured(project_id, trace, groups),
        observations=[observation_view(project_id, TraceSpan(trace, span)) for span in spans],
        scores=scores,
    )


def session_view(project_id: str, session: Session) -> SessionView:
    return SessionView(
        id=session.id,
        created_at=times.to_iso(session.created),
        project_id=project_id,
        environment=session.environment or DEFAULT_ENVIRONMENT,
    )


def session_detail(
    project_id: str, session: Session, traces: Sequence[TraceView], *, whole: bool
) -> SessionDetail:
    own = dict(session_view(project_id, session))
    return SessionDetail(**own, traces=list(traces), truncated=None if whole else True)


def _own(project_id: str, trace: Trace, *, with_io: bool) -> dict[str, Any]:
    summary = trace.summary
    return {
        "id": summary.trace_id,
        "project_id": project_id,
        "timestamp": times.to_iso(trace.timestamp),
        "created_at": times.to_iso(trace.first_arrived),
        "updated_at": times.to_iso(trace.last_arrived),
        "name": summary.name,
        "input": trace.input if with_io else None,
        "output": trace.output if with_io else None,
        "metadata": trace.metadata if with_io else {},
        "user_id": summary.user_id,
        "session_id": summary.session_id,
        "release": summary.release,
        "version": summary.version,
        "tags": summary.tags,
        "public": trace.public,
        "environment": summary.environment or DEFAULT_ENVIRONMENT,
    }


def _measured(project_id: str, trace: Trace, groups: Collection[TraceGroup]) -> dict[str, Any]:
    """Version 2 of Python's SDK raises on a null latency or cost, so an unknown one is zero."""
    summary, measured = trace.summary, "metrics" in groups
    segment = quote(summary.trace_id, safe="", errors="surrogatepass")
    return _own(project_id, trace, with_io="io" in groups) | {
        "html_path": f"/project/{project_id}/traces/{segment}",
        "latency": (summary.duration_ms or 0) / 1000 if measured else _LEFT_OUT,
        "total_cost": (summary.cost or 0) if measured else _LEFT_OUT,
    }
