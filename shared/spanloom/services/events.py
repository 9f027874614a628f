"""Recording events once each and within their unit's rate limit, and listing them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

from spanloom.domain.errors import ConflictError
from spanloom.domain.events import Event, EventFilter, EventHead, Outcome, Unit
from spanloom.domain.pages import Page
from spanloom.domain.workspaces import Workspace
from spanloom.services import rate_limits
from spanloom.services.rate_limits import Allowance, RateLimitedError
from spanloom.storage import events as stored
from spanloom.storage import experiments, paging, parallel

PAGE_BYTES = 4_000_000
"""A page ends early rather than hold more than this."""
_TOO_MANY = "Too many events from this unit"


@dataclass(frozen=True, slots=True)
class Recording:
    """An outcome for each event. `spent` is an allowance that ran out, if any did."""

    outcomes: list[Outcome]
    spent: Allowance | None

    def raise_if_all_limited(self) -> None:
        if self.spent and all(each is Outcome.RATE_LIMITED for each in self.outcomes):
            raise RateLimitedError(self.spent, _TOO_MANY)


def record_event(workspace: Workspace, event: Event) -> None:
    recording = record_events(workspace, [event])
    recording.raise_if_all_limited()
    if recording.outcomes == [Outcome.CONFLICT]:
        raise ConflictError("This event_id or Idempotency-Key was used for a different event")


def record_events(workspace: Workspace, events: Sequence[Event]) -> Recording:
    """The first event with an id wins. Its retries are accepted, and cost no allowance."""
    held = stored.digests(workspace.id, (event.head.id for event in events))
    new: dict[str, Event] = {}
    for event in events:
        if event.head.id not in held:
            new.setdefault(event.head.id, event)
    admitted, spent = _admit(workspace, new.values())
    # Before the events, so that no fault can leave one whose experiment is not listed.
    experiments.enrol(workspace.id, chain.from_iterable(each.head.assignments for each in admitted))
    held |= stored.save(workspace.id, admitted, workspace.limits.index_shards)
    return Recording([_outcome(event, held.get(event.head.id)) for event in events], spent)


def list_events(
    workspace_id: str, wanted: EventFilter, *, limit: int, cursor: str | None = None
) -> Page[Event]:
    """Newest first, by timestamp."""
    scope = f"{workspace_id}#events"
    rows = stored.walk(workspace_id, wanted, paging.read_cursor(scope, cursor), limit + 1)
    found = paging.page(
        scope, _placed(rows), lambda row: row if wanted.matches(row[1]) else None, limit
    )
    ids: list[str] = []
    size, last, cursor = 0, "", found.cursor
    for position, head in found.items:
        size += head.size
        if size > PAGE_BYTES:
            cursor = paging.write_cursor(scope, last)
            break
        ids.append(head.id)
        last = position
    return Page(stored.get_many(workspace_id, ids), cursor)


def _placed(rows: Iterable[tuple[str, EventHead]]) -> Iterator[tuple[str, tuple[str, EventHead]]]:
    """Keeps each position with its head, as a page may have to be cut at any of them."""
    return ((row[0], row) for row in rows)


def _admit(workspace: Workspace, events: Iterable[Event]) -> tuple[list[Event], Allowance | None]:
    by_unit: dict[Unit, list[Event]] = defaultdict(list)
    for event in events:
        by_unit[event.head.unit].append(event)
    limit = workspace.limits.unit_events_per_minute
    allowances = parallel.each(
        lambda unit: rate_limits.take(workspace.id, f"unit:{unit}", limit, len(by_unit[unit])),
        by_unit,
    )
    admitted, spent = [], None
    for own, allowance in zip(by_unit.values(), allowances, strict=True):
        admitted += own[: allowance.granted]
        if allowance.granted < len(own):
            spent = allowance
    return admitted, spent


def _outcome(event: Event, held: str | None) -> Outcome:
    if held is None:
        return Outcome.RATE_LIMITED
    return Outcome.ACCEPTED if held == event.digest else Outcome.CONFLICT
