"""Labelling traces. A label and its set's counts change in one transaction."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypedDict, Unpack

from ulid import ULID

from spanloom.domain import times
from spanloom.domain.errors import ConflictError, NotFoundError, UnprocessableError
from spanloom.domain.labels import MAX_LABELS, Feedback, Rating
from spanloom.services import eval_sets
from spanloom.storage import feedback, presence, table
from spanloom.storage.deliveries import TraceKey
from spanloom.storage.eval_sets import recount
from spanloom.storage.table import ConditionFailedError


class Changes(TypedDict, total=False):
    rating: Rating
    notes: str | None


def create(
    workspace_id: str, set_id: str, trace_id: str, rating: Rating, notes: str | None = None
) -> Feedback:
    """Raises ConflictError, naming the label in the way, if the trace has one in the set."""
    now = times.now()
    new = Feedback(
        id=f"fb_{ULID()}",
        trace_id=trace_id,
        eval_set_id=set_id,
        rating=rating,
        notes=notes,
        created=now,
        updated=now,
    )
    trace_is_there = presence.guard(TraceKey.of(workspace_id, trace_id), pin=True)
    if trace_is_there is None:
        raise _no_trace()
    counted = recount(workspace_id, set_id, {rating: 1})
    writes = [*feedback.storing(workspace_id, new), counted, trace_is_there]
    try:
        table.main().transact(writes)
    except ConditionFailedError as failure:
        eval_sets.get(workspace_id, set_id)
        if writes[failure.index] is trace_is_there:
            raise _no_trace() from None
        if writes[failure.index] is counted:
            raise UnprocessableError(f"An eval set holds at most {MAX_LABELS:,} labels") from None
        raise ConflictError(
            "The trace already has feedback in this eval set; use PATCH to change it",
            details={"feedback_id": feedback.read(failure.old).id if failure.old else None},
        ) from None
    eval_sets.announce_progress(workspace_id, set_id, new)
    return new


def get(workspace_id: str, feedback_id: str) -> Feedback:
    if found := feedback.get(workspace_id, feedback_id):
        return found
    raise NotFoundError("Feedback not found")


def update(workspace_id: str, feedback_id: str, **changes: Unpack[Changes]) -> Feedback:
    for _ in table.attempts():
        old = get(workspace_id, feedback_id)
        if replace(old, **changes) == old:
            return old
        new = replace(old, **changes, updated=max(times.now(), old.updated + 1))
        moved: dict[Rating, int] = {old.rating: -1, new.rating: 1}
        counted = recount(workspace_id, old.eval_set_id, moved if len(moved) == 2 else {})
        try:
            table.main().transact([counted, *feedback.storing(workspace_id, new, old)])
        except ConditionFailedError as failure:
            if failure.index == 0:  # The set is being deleted, and its labels with it.
                raise NotFoundError("Feedback not found") from None
        else:
            return new
    raise table.busy()


def delete(workspace_id: str, feedback_id: str) -> None:
    for _ in table.attempts():
        if _remove(workspace_id, get(workspace_id, feedback_id)):
            return
    raise table.busy()


def forget_trace(workspace_id: str, trace_id: str) -> None:
    """Removes the trace's label from every set. Safe to repeat."""
    for _ in table.attempts():
        removed = [_remove(workspace_id, each) for each in of_trace(workspace_id, trace_id)]
        if all(removed):
            return
    raise table.busy()


def in_set(workspace_id: str, set_id: str) -> list[Feedback]:
    return list(feedback.in_set(workspace_id, set_id))


def of_trace(workspace_id: str, trace_id: str) -> list[Feedback]:
    """Newest first."""
    found = feedback.of_trace(workspace_id, trace_id)
    return sorted(found, key=lambda each: each.created, reverse=True)


def find_many(workspace_id: str, set_id: str, trace_ids: Iterable[str]) -> dict[str, Feedback]:
    """By trace id."""
    return {each.trace_id: each for each in feedback.find_many(workspace_id, set_id, trace_ids)}


def shown_with(workspace_id: str, trace_id: str, set_id: str | None) -> Feedback | None:
    """The trace's label in the set or, with no set named, its newest."""
    if set_id is None:
        return next(iter(of_trace(workspace_id, trace_id)), None)
    eval_sets.get(workspace_id, set_id)
    return find_many(workspace_id, set_id, [trace_id]).get(trace_id)


def _remove(workspace_id: str, old: Feedback) -> bool:
    """False if the label has changed since it was read."""
    counted = recount(workspace_id, old.eval_set_id, {old.rating: -1})
    try:
        table.main().transact([counted, *feedback.removing(workspace_id, old)])
    except ConditionFailedError as failure:
        if failure.index:
            return False
        feedback.discard(workspace_id, [old])  # The set is closed, so there is no count to keep.
    eval_sets.announce_progress(workspace_id, old.eval_set_id)
    return True


def _no_trace() -> NotFoundError:
    return NotFoundError(
        "Trace not found", details={"field": "trace_id", "reason": "Trace not found"}
    )
