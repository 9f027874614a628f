"""Attaching something to a trace in such a way that a delete cannot miss it.

A delete raises the floor of the trace's head and only then looks for what is attached. So a write
that holds the floor unchanged either comes in time to be found, or fails.
"""

from spanloom.storage import table
from spanloom.storage.deliveries import HEAD, PREFIX, TraceKey
from spanloom.storage.table import Key, Write


def guard(trace: TraceKey) -> Write | None:
    """A condition that the trace has not been deleted since now; None if there is no trace."""
    floor = 0
    for item in table.main().query(
        trace.partition, between=(HEAD, PREFIX + "~"), page_size=2, only=("sk", "floor", "arrived")
    ):
        if item["sk"] == HEAD:
            floor = item.get("floor", 0)
        elif item["arrived"] > floor:
            unchanged = "attribute_not_exists(#floor) OR #floor = :floor"
            return table.check(Key(trace.partition, HEAD), unchanged, floor=floor)
    return None
