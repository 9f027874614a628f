"""The import job: list the traces that match, then fetch and store each.

Its place is saved after every page and every few traces. What a retried step does again changes
nothing, since a delivery is keyed by its content and a score by its id.
"""

import math
import time
from dataclasses import dataclass, field
from functools import lru_cache

from spanloom.domain import times
from spanloom.domain.errors import InvalidError
from spanloom.domain.ids import MAX_ID_LENGTH
from spanloom.domain.integrations import Fetched, ImportFilter
from spanloom.domain.jobs import Again, JobFailedError, listed_errors
from spanloom.domain.jsontext import Json
from spanloom.platforms.errors import BadKeyError, BusyError, DownError, PlatformError, reading
from spanloom.platforms.readers import Reader, reader_for
from spanloom.services import integrations, scores
from spanloom.services.ingest import ingest
from spanloom.services.job_steps import Run
from spanloom.storage import integrations as stored
from spanloom.storage import parallel, records

STEP_SECONDS = 120.0
MAX_PAGES = 2_000
"""Of a platform's list. A filter that it cannot apply itself may match little."""
LONGEST_WAIT = 3_600
_AT_ONCE = 4
_MAX_WAITS = 20
"""On a rate limit, with no progress between them."""
_MAX_OUTAGES = 3
_MAX_FAILURES_IN_A_ROW = 24


@dataclass(slots=True)
class _Pending:
    trace_id: str
    page: int
    retried: bool = False


@dataclass(slots=True)
class _Place:
    cursor: Json = None
    pages: int = 0
    listed: bool = False
    pending: list[_Pending] = field(default_factory=list)
    imported: int = 0
    failed: int = 0
    errors: list[dict[str, str]] = field(default_factory=list)
    stalls: int = 0
    failures_in_a_row: int = 0

    @property
    def figures(self) -> dict[str, int]:
        total = self.imported + self.failed + len(self.pending)
        return {"imported": self.imported, "failed": self.failed, "total": total}

    def list_error(self, trace_id: str, message: str) -> None:
        entry = {"trace_id": trace_id[:MAX_ID_LENGTH], "error": message[:300]}
        self.errors = listed_errors([*self.errors, entry])


def advance(run: Run) -> Again | None:
    workspace_id, integration_id = run.workspace.id, run.job.request["integration_id"]
    integration = stored.get(workspace_id, integration_id)
    if integration is None:
        raise JobFailedError(integrations.FAULT, "The integration was deleted")
    try:
        key = integrations.key_of(workspace_id, integration)
        with reader_for(integration, key, patient=True) as reader:
            work = _Import(run, reader)
            if again := work.proceed():
                return again
    except PlatformError as error:
        stored.note_use(workspace_id, integration_id, error.message)
        raise JobFailedError(integrations.FAULT, error.message) from None
    stored.note_use(workspace_id, integration_id, None, times.now())
    place = work.place
    result = place.figures | {"errors": place.errors, "list_cut_short": place.cursor is not None}
    run.complete(result, **result)
    return None


class _Import:
    def __init__(self, run: Run, reader: Reader) -> None:
        self._run, self._reader = run, reader
        self._wanted = records.from_plain(ImportFilter, run.job.request["filter"])
        self._listing = lru_cache(4)(lambda page: run.load(f"page-{page}"))
        self.place = records.from_plain(_Place, run.load("place") or {})

    def proceed(self) -> Again | None:
        """None once all is done."""
        place, deadline = self.place, time.monotonic() + STEP_SECONDS
        while True:
            figures = place.figures
            done = 100 * (place.imported + place.failed) // max(figures["total"], 1)
            self._run.report("processing" if place.listed else "fetching", done, **figures)
            if place.listed and not place.pending:
                return None
            fault = self._fetch_some() if place.listed else self._list_a_page()
            wait = self._wait_after(fault) if fault else 0
            self._run.save("place", records.to_plain(place))
            if fault or time.monotonic() > deadline:
                return Again({}, wait)

    def _list_a_page(self) -> DownError | None:
        place, limit = self.place, self._wanted.limit
        try:
            with reading():
                page = self._reader.page(self._wanted, place.cursor)
        except DownError as error:
            return error
        known = {each.trace_id for each in place.pending}
        new = [each for each in page.traces if each not in known][: limit - len(known)]
        if new:
            self._run.save(f"page-{place.pages}", {each: page.traces[each] for each in new})
            place.pending += [_Pending(str(each), place.pages) for each in new]
        place.pages, place.stalls = place.pages + 1, 0
        place.cursor = page.cursor if len(place.pending) < limit else None
        place.listed = place.cursor is None or place.pages >= MAX_PAGES
        return None

    def _fetch_some(self) -> DownError | None:
        place = self.place
        group, place.pending = place.pending[:_AT_ONCE], place.pending[_AT_ONCE:]
        work = [(each.trace_id, self._listing(each.page)[each.trace_id]) for each in group]
        waits = []
        for each, outcome in zip(group, parallel.each(self._bring_in, work), strict=True):
            if isinstance(outcome, BusyError):
                place.pending.insert(0, each)
                waits.append(outcome)
            elif isinstance(outcome, PlatformError):
                self._failed(each, outcome)
            else:
                place.imported += outcome is not None
                place.stalls = place.failures_in_a_row = 0
                if outcome and outcome.left_out:
                    place.list_error(each.trace_id, outcome.left_out)
        return max(waits, key=lambda each: each.wait, default=None)

    def _bring_in(self, work: tuple[str, Json]) -> Fetched | PlatformError | None:
        """None for a trace that turns out to have begun outside the dates."""
        try:
            if len(work[0]) > MAX_ID_LENGTH:
                raise PlatformError(f"Its id is longer than {MAX_ID_LENGTH} characters")
            with reading():
                fetched = self._reader.fetch(*work)
        except PlatformError as error:
            return error
        except InvalidError as error:
            return PlatformError(error.message)
        if fetched.start is not None and not self._wanted.covers(fetched.start):
            return None
        ingest(self._run.workspace, [fetched.delivery])
        scores.record_scores(self._run.workspace, fetched.scores)
        return fetched

    def _failed(self, trace: _Pending, error: PlatformError) -> None:
        """After an outage a trace gets a second try, behind the others."""
        place = self.place
        place.failures_in_a_row += isinstance(error, DownError)
        if isinstance(error, BadKeyError) or place.failures_in_a_row >= _MAX_FAILURES_IN_A_ROW:
            raise error
        if isinstance(error, DownError) and not trace.retried:
            place.pending.append(_Pending(trace.trace_id, trace.page, retried=True))
            return
        place.failed += 1
        place.list_error(trace.trace_id, error.message)

    def _wait_after(self, fault: DownError) -> int:
        self.place.stalls += 1
        if not isinstance(fault, BusyError):
            if self.place.stalls >= _MAX_OUTAGES:
                raise fault
            return int(2**self.place.stalls)
        if self.place.stalls >= _MAX_WAITS or fault.wait > LONGEST_WAIT:
            raise PlatformError(f"{fault.message}, and asks for {fault.wait:,.0f} s more")
        return max(math.ceil(fault.wait), 1)
