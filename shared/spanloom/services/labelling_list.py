"""Listing traces for labelling: by eval set, by rating, or those that have no label yet."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

from spanloom.domain.errors import UnprocessableError
from spanloom.domain.ids import slug
from spanloom.domain.labels import Feedback, Rating
from spanloom.domain.pages import CountedPage
from spanloom.domain.traces import Summary, TraceFilter
from spanloom.services import eval_sets, eval_traces, evals, feedback
from spanloom.storage import executions, heads, paging, parallel
from spanloom.storage.deliveries import TraceKey
from spanloom.storage.timeline import position

MAX_LABELS_SEARCHED = 20_000
"""Over all sets, when a filter on labels names none."""
COUNT_BUDGET = 2_000
"""Rows examined for a total that no counter holds, on top of the labelled ones."""

_Rows = Iterator[tuple[str, Summary]]


@dataclass(frozen=True, slots=True, kw_only=True)
class LabelFilter:
    traces: TraceFilter = field(default_factory=TraceFilter)
    set_id: str | None = None
    ratings: tuple[Rating, ...] = ()
    labelled: bool | None = None


def page(
    workspace_id: str, wanted: LabelFilter, *, limit: int, cursor: str | None
) -> CountedPage[tuple[Summary, Feedback | None]]:
    """Newest first. The total is of the whole list, whichever page this is."""
    scope = f"{workspace_id} labelling"
    after = paging.read_cursor(scope, cursor)
    listing = _Listing(workspace_id, wanted)
    budget = paging.CURSOR_BUDGET + len(listing.labels)
    found = paging.page(scope, listing.rows(after, limit + 1), listing.select, limit, budget)
    whole = after is None and found.cursor is None
    total, exact = (len(found.items), True) if whole else listing.count()
    rows = list(zip(found.items, parallel.each(listing.label_of, found.items), strict=True))
    return CountedPage(rows, found.cursor, total, exact)


class _Listing:
    def __init__(self, workspace_id: str, wanted: LabelFilter) -> None:
        self._workspace_id, self._wanted = workspace_id, wanted
        self._by_label = bool(wanted.set_id or wanted.ratings) or wanted.labelled is not None
        self.labels = self._read_labels() if self._by_label else {}

    def rows(self, after: str | None, page_size: int) -> _Rows:
        wanted = self._wanted
        if not self._by_label or wanted.labelled is False:
            walk = heads.walk(self._workspace_id, wanted.traces, after=after, page_size=page_size)
            return ((place, heads.summary_of(item)) for place, item in walk)
        labelled = (row for row in self._labelled if after is None or row[0] < after)
        if wanted.labelled or wanted.ratings:
            return labelled
        return iter(heapq.merge(labelled, self._run(after), key=lambda row: row[0], reverse=True))

    def select(self, row: Summary) -> Summary | None:
        wanted = self._wanted
        unwanted = wanted.labelled is False and (row.trace_id in self.labels or wanted.ratings)
        return row if wanted.traces.matches(row) and not unwanted else None

    def label_of(self, row: Summary) -> Feedback | None:
        if self._by_label:
            return self.labels.get(row.trace_id)
        return feedback.shown_with(self._workspace_id, row.trace_id, None)

    def count(self) -> tuple[int, bool]:
        """The total, and whether it is exact rather than a lower bound."""
        if replace(self._wanted, set_id=None) == LabelFilter(labelled=False) or (
            self._wanted == LabelFilter()
        ):
            return max(heads.count(self._workspace_id) - len(self.labels), 0), True
        budget = COUNT_BUDGET + len(self.labels)
        rows = [row for _, row in islice(self.rows(None, COUNT_BUDGET), budget + 1)]
        return sum(self.select(row) is not None for row in rows), len(rows) <= budget

    def _read_labels(self) -> dict[str, Feedback]:
        """By trace id: of those with a wanted rating, the newest."""
        workspace_id, wanted = self._workspace_id, self._wanted
        if wanted.set_id:
            sets = [eval_sets.get(workspace_id, wanted.set_id)]
        else:
            sets = [each for each in eval_sets.every(workspace_id) if each.stats.total]
        if sum(each.stats.total for each in sets) > MAX_LABELS_SEARCHED:
            raise UnprocessableError(
                f"The workspace has more than {MAX_LABELS_SEARCHED:,} labels: add eval_set_id"
            )
        lists = parallel.each(lambda each: feedback.in_set(workspace_id, each.id), sets)
        found = sorted((label for each in lists for label in each), key=lambda one: one.created)
        return {
            label.trace_id: label
            for label in found
            if not wanted.ratings or label.rating in wanted.ratings
        }

    @cached_property
    def _labelled(self) -> list[tuple[str, Summary]]:
        rows = eval_traces.summaries(self._workspace_id, self.labels)
        placed = {position(row.start, slug(row.trace_id)): row for row in rows}
        return [(place, placed[place]) for place in sorted(placed, reverse=True)]

    def _run(self, after: str | None) -> _Rows:
        """The unlabelled traces that the set's evals have run on."""
        since, until = self._wanted.traces.since, self._wanted.traces.until
        walks = [
            executions.walk(self._workspace_id, of, since=since, until=until, after=after)
            for of in evals.in_set(self._workspace_id, self._wanted.set_id or "")
        ]
        cells = iter(heapq.merge(*walks, key=lambda cell: cell.position, reverse=True))
        seen = set(map(slug, self.labels))
        while group := list(islice(cells, 100)):
            places = {
                TraceKey(self._workspace_id, cell.trace_slug): cell.position
                for cell in group
                if cell.trace_slug not in seen
            }
            seen.update(trace.slug for trace in places)
            ordered = sorted(heads.load(places).items(), key=lambda p: places[p[0]], reverse=True)
            yield from ((places[trace], head.summary) for trace, head in ordered if head.summary)
