"""Erasing a trace for its age, unless a label or a span comes in time to save it."""

from dataclasses import replace

from spanloom.domain.workspaces import Workspace
from spanloom.services import erasure, reprojection, sessions
from spanloom.storage import deliveries, feedback, heads, table
from spanloom.storage.deliveries import TraceKey
from spanloom.storage.heads import Head
from spanloom.storage.shelves import DigestShelf
from spanloom.storage.table import ConditionFailedError


def expire_trace(workspace: Workspace, trace_id: str, cutoff: int) -> bool:
    """True if nothing is left of it. Safe to repeat after a fault.

    Whatever was acknowledged while the trace could still be read saves it. A later span lies above
    the floor, and starts the trace anew.
    """
    trace, shards = TraceKey.of(workspace.id, trace_id), workspace.limits.index_shards
    head = heads.load([trace])[trace]
    if head.summary and not (
        feedback.of_trace(workspace.id, trace_id) or deliveries.any_after(trace, cutoff)
    ):
        if (marker := _mark(head, cutoff)) is None:
            return False
        # Ingestion does not touch the head, so the marker's condition cannot have seen a span.
        saved = deliveries.any_after(trace, cutoff)
        head = reprojection.reprieve(marker, head.floor, shards) if saved else marker
    if not head.floor:
        return False
    sessions.keep_listed(workspace.id, [head], shards)
    if head.summary is None:
        DigestShelf(trace, head.edition + 1).clear_earlier()
    erasure.sweep(trace, head.floor)
    return not deliveries.any_stored(trace)


def _mark(head: Head, cutoff: int) -> Head | None:
    """None if the trace has changed or been labelled since `head` was read."""
    floor = max(cutoff, head.floor)
    marker = replace(head, revision=head.revision + 1, floor=floor, summary=None, books=None)
    try:
        table.main().transact(
            [heads.expiry(marker), heads.count_change(head.trace.workspace_id, -1)]
        )
    except ConditionFailedError:
        return None
    return marker
