"""Traces as evals and their lists see them."""

from collections.abc import Iterable

from spanloom.domain import trace_document
from spanloom.domain.jsontext import Json
from spanloom.domain.trace_document import TraceBrief
from spanloom.domain.traces import Summary
from spanloom.services import traces
from spanloom.storage import heads, parallel

__all__ = ["TraceBrief", "briefs", "document", "summaries"]


def document(workspace_id: str, trace_id: str) -> dict[str, Json] | None:
    """What eval code receives: the trace as the API shows it, without its feedback."""
    trace = traces.find_trace(workspace_id, trace_id)
    return trace_document.document(trace) if trace else None


def briefs(workspace_id: str, trace_ids: Iterable[str]) -> dict[str, TraceBrief]:
    """By trace id, leaving out those that do not exist."""
    return {each.trace_id: TraceBrief.of(each) for each in summaries(workspace_id, trace_ids)}


def summaries(workspace_id: str, trace_ids: Iterable[str]) -> list[Summary]:
    """A trace can be labelled before the projector has seen it; such a one is read whole."""

    def read(trace_id: str) -> Summary | None:
        trace = traces.find_trace(workspace_id, trace_id)
        return trace.summary if trace else None

    wanted = set(trace_ids)
    projected = heads.summaries(workspace_id, wanted)
    return [*projected.values(), *filter(None, parallel.each(read, wanted - projected.keys()))]
