"""Reading evals and their current results beside the labels as they are now."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import islice

from spanloom.domain.errors import NotFoundError
from spanloom.domain.evals import EvalSummary, Execution, contradicts
from spanloom.domain.ids import slug
from spanloom.domain.labels import Feedback, Rating
from spanloom.domain.pages import Page
from spanloom.services import eval_traces, evals, feedback
from spanloom.storage import evals as stored_evals
from spanloom.storage import executions, paging
from spanloom.storage.executions import Cell
from spanloom.storage.timeline import position

_CELLS_PER_LABEL = 10
"""Up to this many, reading all of an eval's cells is cheaper than looking up each label's."""
_COMPARISONS_PER_PAGE = 50_000


@dataclass(frozen=True, slots=True)
class Listed:
    eval: EvalSummary
    contradiction_count: int


def list_evals(
    workspace_id: str, set_id: str | None, *, limit: int, cursor: str | None
) -> Page[Listed]:
    """Newest first. A page ends early where its evals have very many labels to be compared with."""
    scope = f"{workspace_id} evals"
    after = paging.read_cursor(scope, cursor)
    ratings = cache(lambda of_set: _ratings(workspace_id, of_set))
    items: list[Listed] = []
    last, compared = "", 0
    for each in evals.in_set(workspace_id, set_id) if set_id else evals.summaries(workspace_id):
        place = position(each.created, slug(each.id))
        if after is not None and place >= after:
            continue
        if len(items) == limit or compared >= _COMPARISONS_PER_PAGE:
            return Page(items, paging.write_cursor(scope, last))
        labels = ratings(each.eval_set_id) if each.execution_count else {}
        items.append(Listed(each, _contradictions(workspace_id, each, labels)))
        last, compared = place, compared + len(labels)
    return Page(items)


def contradiction_count(workspace_id: str, of: EvalSummary) -> int:
    labels = _ratings(workspace_id, of.eval_set_id) if of.execution_count else {}
    return _contradictions(workspace_id, of, labels)


def get_execution(
    workspace_id: str, trace_id: str, eval_id: str
) -> tuple[Execution, Feedback | None]:
    """With the trace's label in the eval's set."""
    of = summary(workspace_id, eval_id)
    found = executions.find(workspace_id, [eval_id], [slug(trace_id)])
    if not found:
        raise NotFoundError("This eval has not been run on this trace")
    if found[0].revision != of.revision:
        raise NotFoundError(
            "The eval's code was edited after it ran on this trace: execute it again",
            details={"stale": True},
        )
    return found[0], feedback.find_many(workspace_id, of.eval_set_id, [trace_id]).get(trace_id)


def of_trace(workspace_id: str, trace_id: str) -> list[tuple[EvalSummary, Execution]]:
    """In the order in which they ran."""
    found = executions.of_trace(workspace_id, trace_id)
    if not found and not eval_traces.briefs(workspace_id, [trace_id]):
        raise NotFoundError("Trace not found")
    owners = stored_evals.find_summaries(workspace_id, (each.eval_id for each in found))
    return [
        (owner, each)
        for each in sorted(found, key=lambda each: each.executed)
        if (owner := owners.get(each.eval_id)) and owner.revision == each.revision
    ]


def of_eval(
    workspace_id: str,
    eval_id: str,
    *,
    result: bool | None,
    has_error: bool | None,
    limit: int,
    cursor: str | None,
) -> Page[Execution]:
    """Newest trace first, so that running the eval again moves nothing under a cursor."""
    of = summary(workspace_id, eval_id)
    scope = f"{workspace_id} executions {slug(eval_id)}"

    def select(cell: Cell) -> str | None:
        matches = result in (None, cell.result) and has_error in (None, cell.result is None)
        return cell.trace_slug if matches and cell.revision == of.revision else None

    after = paging.read_cursor(scope, cursor)
    cells = executions.walk(workspace_id, of, after=after, page_size=limit + 2)
    page = paging.page(scope, ((cell.position, cell) for cell in cells), select, limit)
    found = executions.find(workspace_id, [eval_id], page.items)
    return Page(sorted(found, key=lambda each: Cell.of(each).position, reverse=True), page.cursor)


def summary(workspace_id: str, eval_id: str) -> EvalSummary:
    if found := stored_evals.find_summaries(workspace_id, [eval_id]).get(eval_id):
        return found
    raise evals.not_found(eval_id)


def _ratings(workspace_id: str, set_id: str) -> dict[str, Rating]:
    return {slug(each.trace_id): each.rating for each in feedback.in_set(workspace_id, set_id)}


def _contradictions(workspace_id: str, of: EvalSummary, ratings: Mapping[str, Rating]) -> int:
    return sum(
        cell.revision == of.revision and contradicts(cell.result, ratings.get(cell.trace_slug))
        for cell in (_cells_covering(workspace_id, of, list(ratings)) if ratings else ())
    )


def _cells_covering(workspace_id: str, of: EvalSummary, trace_slugs: list[str]) -> Iterator[Cell]:
    most = _CELLS_PER_LABEL * len(trace_slugs)
    if of.execution_count <= most:
        cells = list(islice(executions.walk(workspace_id, of, page_size=most + 1), most + 1))
        if len(cells) <= most:  # Stale cells, which are not counted, can make it more.
            return iter(cells)
    return map(Cell.of, executions.find(workspace_id, [of.id], trace_slugs))
