"""Attaching something to a trace in such a way that a delete cannot miss it.

A delete raises the floor of the trace's head and only then looks for what is attached. So a write
that holds the floor unchanged either comes in time to be found, or fails.
"""

from spanloom.storage import table
from spanloom.storage.deliveries import HEAD, PREFIX, TraceKey
from spanloom.storage.table import Key, Write


def guard(trace: TraceKey, *, pin: bool = False) -> Write | None:
    """A condition that the trace has not been deleted since now; None if there is no trace.

    With `pin` the write also stops a retention sweep that has already looked for labels.
    """
    floor, has_head = 0, False
    for item in table.main().query(
        trace.partition, between=(HEAD, PREFIX + "~"), page_size=2, only=("sk", "floor", "arrived")
    ):
        if item["sk"] == HEAD:
            floor, has_head = item.get("floor", 0), True
        elif item["arrived"] > floor:
            unchanged = "attribute_not_exists(#floor) OR #floor = :floor"
            head = Key(trace.partition, HEAD)
            if pin and has_head:
                condition = f"{table.PRESENT} AND ({unchanged})"
                return table.update(head, "ADD #pinned :one", condition, floor=floor, one=1)
            return table.check(head, unchanged, floor=floor)
    return None
