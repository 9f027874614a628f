"""Deleting a trace, so that no late stream record can bring it back."""

from spanloom.domain import times
from spanloom.services import sessions
from spanloom.storage import deliveries, heads, span_index, table
from spanloom.storage.deliveries import TraceKey
from spanloom.storage.heads import Head
from spanloom.storage.shelves import DigestShelf
from spanloom.storage.table import ConditionFailedError


def erase_trace(trace: TraceKey) -> bool:
    """Removes all that has arrived so far; False if nothing had. Safe to repeat after a fault."""
    if not deliveries.any_stored(trace):
        return False
    marker = _mark(trace)
    sessions.keep_listed(trace.workspace_id, [marker], shards=1)
    DigestShelf(trace, marker.floor).clear_earlier()
    sweep(trace, marker.floor)
    return True


def sweep(trace: TraceKey, floor: int) -> None:
    """Deliveries go last, since they tell a second attempt that there is work left."""
    doomed = [item for item in deliveries.stored(trace) if item["arrived"] <= floor]
    span_index.remove(trace, deliveries.read_all(doomed))
    deliveries.discard(doomed)


def _mark(trace: TraceKey) -> Head:
    for _ in table.attempts():
        head = heads.load([trace])[trace]
        floor = max(times.now(), head.floor, head.books.arrived if head.books else 0)
        marker = Head(trace, head.revision + 1, floor, sessions=head.sessions)
        writes = [heads.replacement(marker, shards=1)]
        if head.summary:
            writes.append(heads.count_change(trace.workspace_id, -1))
        try:
            table.main().transact(writes)
        except ConditionFailedError:
            continue
        return marker
    raise table.busy()
