"""Listing experiments, and working out one's results from its exposures."""

import time
from collections.abc import Iterable, Iterator

from spanloom.domain.errors import NotFoundError
from spanloom.domain.events import Experiment, Exposure
from spanloom.domain.experiments import Results, TooMuchDataError, analyse
from spanloom.domain.pages import Page
from spanloom.storage import events, experiments, paging

READING_SECONDS = 20
"""Few events can still be slow to read, if they span years. The gateway waits 29 s."""


def list_experiments(workspace_id: str, *, limit: int, cursor: str | None) -> Page[Experiment]:
    """The one first seen most recently comes first."""
    scope = f"{workspace_id}#experiments"
    rows = experiments.walk(workspace_id, paging.read_cursor(scope, cursor), limit + 1)
    ids = paging.page(scope, rows, str, limit)
    return Page(experiments.get_many(workspace_id, ids.items), ids.cursor)


def results_of(
    workspace_id: str,
    experiment_id: str,
    *,
    control: str | None = None,
    since: int | None = None,
    until: int | None = None,
) -> Results:
    if not experiments.get_many(workspace_id, [experiment_id]):
        raise NotFoundError("No event has named this experiment")
    return analyse(_in_time(events.exposures(workspace_id, experiment_id, since, until)), control)


def _in_time(exposures: Iterable[Exposure]) -> Iterator[Exposure]:
    deadline = time.monotonic() + READING_SECONDS
    for exposure in exposures:
        if time.monotonic() > deadline:
            raise TooMuchDataError.past(READING_SECONDS, "seconds' reading of events")
        yield exposure
