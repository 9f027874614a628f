"""Deleting traces together with their labels, eval results, scores, replays and media."""

import time
from collections.abc import Iterable

from spanloom.domain.errors import UnavailableError
from spanloom.domain.workspaces import Workspace
from spanloom.services import erasure, executions, expiry, feedback, media, scores, traces
from spanloom.storage import deliveries, heads, parallel, replays, table
from spanloom.storage import scores as stored_scores
from spanloom.storage.deliveries import TraceKey

SECONDS = 20.0
"""How long one request works, well inside the gateway's 29 s."""
_PER_ROUND = 40


def delete(workspace_id: str, trace_id: str) -> bool:
    """False if there was no such trace. Repeating it after a fault finishes the work."""
    trace = TraceKey.of(workspace_id, trace_id)
    if not deliveries.any_stored(trace) and not heads.load([trace])[trace].floor:
        return False
    # A score that names only a span can be found only while the trace's spans are known.
    if stored_scores.any_untraced(workspace_id) and (
        whole := traces.find_trace(workspace_id, trace_id)
    ):
        scores.delete_for_trace(workspace_id, trace_id, (span.span_id for span in whole.spans))
    existed = erasure.erase_trace(trace)
    feedback.forget_trace(workspace_id, trace_id)
    _forget_attachments(workspace_id, trace_id)
    return existed


def expire(workspace: Workspace, trace_id: str, cutoff: int) -> bool:
    """Deletes a trace unless it has a label or an arrival after `cutoff`. Safe to repeat."""
    if gone := expiry.expire_trace(workspace, trace_id, cutoff):
        _forget_attachments(workspace.id, trace_id)
    return gone


def delete_many(workspace_id: str, trace_ids: Iterable[str]) -> int:
    """How many of them existed."""
    deadline = time.monotonic() + SECONDS
    deleted = 0
    for group in table.chunked(list(dict.fromkeys(trace_ids)), _PER_ROUND):
        if time.monotonic() > deadline:
            raise UnavailableError(
                f"Time ran out after {deleted:,} traces were deleted: repeat the request",
                details={"deleted_count": deleted},
            )
        deleted += sum(parallel.each(lambda each: delete(workspace_id, each), group))
    return deleted


def _forget_attachments(workspace_id: str, trace_id: str) -> None:
    executions.forget_trace(workspace_id, trace_id)
    scores.delete_for_trace(workspace_id, trace_id)
    replays.forget_trace(TraceKey.of(workspace_id, trace_id))
    media.release_for_trace(workspace_id, trace_id)
