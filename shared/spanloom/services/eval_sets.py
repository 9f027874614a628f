"""Making, changing and deleting eval sets."""

import time
from dataclasses import replace
from itertools import islice
from typing import TypedDict, Unpack

from ulid import ULID

from spanloom.domain import times
from spanloom.domain.errors import NotFoundError, UnavailableError, UnprocessableError
from spanloom.domain.labels import MAX_SETS, EvalSet, Feedback
from spanloom.services import streams
from spanloom.storage import aws, eval_sets, feedback, table

DELETE_SECONDS = 20.0
"""How long one request works at deleting, inside the gateway's 29 s."""
_LABELS_PER_ROUND = 500


class Changes(TypedDict, total=False):
    name: str
    description: str | None
    minimum_examples: int


def create(
    workspace_id: str, name: str, description: str | None = None, minimum_examples: int = 5
) -> EvalSet:
    """Raises ConflictError if the name is taken."""
    if len(eval_sets.every(workspace_id)) >= MAX_SETS:
        raise UnprocessableError(f"A workspace holds at most {MAX_SETS} eval sets")
    now = times.now()
    new = EvalSet(
        id=f"set_{ULID()}",
        name=name,
        description=description,
        minimum_examples=minimum_examples,
        created=now,
        updated=now,
    )
    eval_sets.add(workspace_id, new)
    return new


def get(workspace_id: str, set_id: str) -> EvalSet:
    if found := eval_sets.get(workspace_id, set_id):
        return found
    raise NotFoundError(
        "Eval set not found", details={"field": "eval_set_id", "reason": "Eval set not found"}
    )


def every(workspace_id: str) -> list[EvalSet]:
    """Newest first."""
    return sorted(eval_sets.every(workspace_id), key=lambda each: each.created, reverse=True)


def update(workspace_id: str, set_id: str, **changes: Unpack[Changes]) -> EvalSet:
    for _ in table.attempts():
        old = get(workspace_id, set_id)
        new = replace(old, **changes)
        if new == old or eval_sets.change(workspace_id, old, new):
            return announce_progress(workspace_id, set_id) or new
    raise table.busy()


def delete(workspace_id: str, set_id: str) -> None:
    """The set is gone at once, and its labels follow. Its evals stay."""
    for _ in table.attempts():
        if set_id in eval_sets.closed(workspace_id):
            break
        if eval_sets.close(workspace_id, get(workspace_id, set_id)):
            break
    else:
        raise table.busy()
    if set_id in finish_deletes(workspace_id):
        raise UnavailableError("The eval set's labels are not all deleted yet; repeat the request")


def finish_deletes(workspace_id: str) -> list[str]:
    """Carries on with every delete that has begun. Gives the sets that time did not allow for."""
    deadline = time.monotonic() + DELETE_SECONDS
    return [
        set_id
        for set_id in eval_sets.closed(workspace_id)
        if not _purge(workspace_id, set_id, deadline)
    ]


def announce_progress(
    workspace_id: str, set_id: str, added: Feedback | None = None
) -> EvalSet | None:
    """Tells the set's stream of a new label, and once each time the set reaches its minimum."""
    try:
        found, reached = eval_sets.note_readiness(workspace_id, set_id)
    except aws.FAULTS:  # The change itself is stored, and the next one will announce the rest.
        return None
    if found and added:
        event = {"trace_id": added.trace_id, "rating": added.rating, "stats": found.stats.counts}
        streams.announce(workspace_id, set_id, "feedback_added", event)
    if found and reached:
        threshold = {
            "ready_to_generate": True,
            "minimum_examples": found.minimum_examples,
            "current_count": found.stats.total,
        }
        streams.announce(workspace_id, set_id, "threshold_reached", threshold)
    return found


def _purge(workspace_id: str, set_id: str, deadline: float) -> bool:
    labels = feedback.in_set(workspace_id, set_id)
    while group := list(islice(labels, _LABELS_PER_ROUND)):
        feedback.discard(workspace_id, group)
        if time.monotonic() > deadline:
            return False
    streams.forget(workspace_id, set_id)
    eval_sets.remove(workspace_id, set_id)
    return True
