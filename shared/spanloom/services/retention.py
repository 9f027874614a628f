"""Removing what arrived longer ago than its workspace keeps it, in resumable passes.

Lists are ordered by the clients' clocks, which say nothing sure of arrival. So a pass reads each
list whole, from its index alone, and a new pass begins only once a day.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

from ulid import ULID

from spanloom.domain import times
from spanloom.domain.ids import slug
from spanloom.domain.scores import Score
from spanloom.domain.workspaces import Workspace
from spanloom.services import trace_deletion
from spanloom.storage import (
    activity,
    activity_index,
    deliveries,
    events,
    heads,
    parallel,
    scores,
    sessions,
    span_index,
    sweeps,
    vacancies,
)
from spanloom.storage.deliveries import TraceKey
from spanloom.storage.sweeps import Sweep
from spanloom.storage.table import Item
from spanloom.storage.timeline import Timeline
from spanloom.storage.vacancies import Bucket

ROUND = 100
"""Rows handled between two looks at the clock."""
_PASS_INTERVAL = times.DAY - 30 * 60 * times.SECOND
"""Just under a day, so that passes keep to one hour of the schedule."""
_Rows = Iterator[tuple[str, Item]]


def sweep(workspace: Workspace, deadline: float) -> bool:
    """Works until `deadline` on the monotonic clock. True if nothing is left to do today."""
    days, state = workspace.limits.retention_days, sweeps.load(workspace.id)
    if state.expiring:
        _Pass(workspace, state).expire_in_hand()
    if not _unlist_empty_buckets(workspace.id, deadline):
        return False
    if not days:
        return True
    current = _Pass(workspace, state)
    if state.days != days or (current.done and times.now() - state.began > _PASS_INTERVAL):
        current = _Pass(workspace, Sweep(days, times.now()))
    return current.run(deadline)


def _unlist_empty_buckets(workspace_id: str, deadline: float) -> bool:
    reminders = vacancies.due(workspace_id)
    while group := list(islice(reminders, ROUND)):
        parallel.each(partial(vacancies.settle, workspace_id), group)
        if time.monotonic() > deadline:
            return False
    return True


@dataclass(frozen=True, slots=True)
class _Stage:
    rows: Callable[[str | None], _Rows]
    remove: Callable[[list[Item]], None]


class _Pass:
    def __init__(self, workspace: Workspace, state: Sweep) -> None:
        self._workspace = workspace
        self._id = workspace_id = workspace.id
        self._state = state
        self._cutoff = state.began - state.days * times.DAY
        # Deleting a trace empties these, and does not say which of their buckets.
        emptied = (kind.timeline(workspace_id) for kind in (heads, sessions, scores))
        self._stages = [
            _Stage(partial(_oldest_first, heads.timeline(workspace_id)), self._traces),
            _Stage(partial(_oldest_first, scores.timeline(workspace_id)), self._scores),
            _Stage(partial(_oldest_first, activity_index.timeline(workspace_id)), self._messages),
            _Stage(partial(_oldest_first, events.timeline(workspace_id)), self._events),
            *(_Stage(partial(vacancies.listings, e), partial(_notify_empty, e)) for e in emptied),
        ]

    @property
    def done(self) -> bool:
        return self._state.stage >= len(self._stages)

    def run(self, deadline: float) -> bool:
        state = self._state
        if self.done:
            return True
        try:
            for stage in self._stages[state.stage :]:
                rows = stage.rows(state.after)
                while group := list(islice(rows, ROUND)):
                    # First, so that after a fault the round is left to the next pass.
                    state.after = group[-1][0]
                    stage.remove([item for _, item in group])
                    if time.monotonic() > deadline:
                        return False
                state.stage, state.after = state.stage + 1, None
        finally:
            sweeps.save(self._id, state)
        return True

    def expire_in_hand(self) -> None:
        expire = partial(trace_deletion.expire, self._workspace, cutoff=self._cutoff)
        parallel.each(expire, self._state.expiring)
        self._state.expiring = []
        sweeps.save(self._id, self._state)

    def _traces(self, rows: list[Item]) -> None:
        if old := [row for row in rows if heads.last_arrival(row) <= self._cutoff]:
            self._state.expiring = [heads.summary_of(row).trace_id for row in old]
            sweeps.save(self._id, self._state)
            self.expire_in_hand()

    def _scores(self, rows: list[Item]) -> None:
        def remove_if_alone(score: Score) -> None:
            if not self._has_target(score):
                scores.remove(self._id, score)

        listed = map(scores.score_of, rows)
        parallel.each(remove_if_alone, (each for each in listed if each.updated <= self._cutoff))

    def _has_target(self, score: Score) -> bool:
        if score.trace_id:
            return deliveries.any_stored(TraceKey.of(self._id, score.trace_id))
        if score.span_id:
            return any(span_index.traces_holding(self._id, score.span_id))
        return bool(sessions.load(self._id, [slug(score.session_id or "")]))

    def _messages(self, rows: list[Item]) -> None:
        by_id = {activity_index.id_at(row["gsi1sk"]): row for row in rows}
        old = [each for each, row in by_id.items() if _last_heard(each, row) <= self._cutoff]
        vacancies.give_notice(vacancies.holding(by_id[each] for each in old))
        parallel.each(partial(activity.remove, self._id), old)

    def _events(self, rows: list[Item]) -> None:
        old = [row for row in rows if events.head_of(row).received <= self._cutoff]
        vacancies.give_notice(vacancies.holding(old))
        parallel.each(lambda row: events.remove(self._id, events.head_of(row).id), old)


def _oldest_first(line: Timeline, after: str | None) -> _Rows:
    return line.walk(after=after, descending=False, page_size=1_000)


def _last_heard(message_id: str, row: Item) -> int:
    """When a message arrived or, if it has been closed, when that was."""
    opened = ULID.from_str(message_id).milliseconds
    return (opened + (activity_index.duration_ms(row) or 0)) * times.MILLISECOND


def _notify_empty(line: Timeline, listings: list[Item]) -> None:
    shards = {Bucket(line, each["sk"]): each["shards"] for each in listings}
    vacancies.give_notice(bucket for bucket in shards if bucket.is_empty(shards[bucket]))
