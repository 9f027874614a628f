"""Volume, errors, tokens and cost over time, from the rows of the trace list."""

from itertools import islice

from spanloom.domain import times
from spanloom.domain.totals import Totals, add_up
from spanloom.domain.traces import TraceFilter
from spanloom.storage import heads

MAX_EXAMINED = 5_000
_PAGE = 1_000


def over_time(workspace_id: str, wanted: TraceFilter) -> Totals:
    """Without `since` they begin at the oldest trace, and without `until` they end now."""
    walk = heads.walk(workspace_id, wanted, page_size=_PAGE)
    rows = [heads.summary_of(item) for _, item in islice(walk, MAX_EXAMINED + 1)]
    complete = len(rows) <= MAX_EXAMINED
    rows = rows[:MAX_EXAMINED]
    starts = [row.start for row in rows]
    last = max([times.now(), *starts]) if wanted.until is None else wanted.until - 1
    first = wanted.since if complete and wanted.since is not None else min(starts, default=last)
    return add_up(filter(wanted.matches, rows), min(first, last), last, complete=complete)
