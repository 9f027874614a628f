"""Events as they are sent, and the receipt for a batch of them."""

from collections.abc import Iterable, Sequence

from spanloom.domain import jsontext, times
from spanloom.domain.events import (
    MAX_EVENT_BYTES,
    Assignment,
    Event,
    EventHead,
    Outcome,
    Unit,
    digest_of,
    new_id,
)
from spanloom.schemas.base import Problem, Rejected, attempt
from spanloom.schemas.events import EventBatchReceipt, EventBody, EventFault

TOO_LARGE = Problem((), "Event payload exceeds 1MB limit", "payload_too_large")


def read_event(
    sent: jsontext.Json, idempotency_key: str | None, index: int = 0
) -> Event | Rejected:
    size = len(jsontext.pack(sent))
    if size > MAX_EVENT_BYTES:
        return Rejected(sent, [TOO_LARGE])
    body = attempt(EventBody.model_validate, sent)
    if isinstance(body, Rejected):
        return Rejected(sent, [_null_as_missing(sent, problem) for problem in body.problems])
    assigned = (Assignment(each.experiment_id, each.variant_id) for each in body.experiments or ())
    head = EventHead(
        id=body.event_id or new_id(idempotency_key, index),
        type=body.event_type,
        unit=Unit(body.unit_type, body.unit_id),
        timestamp=body.timestamp,
        received=times.now(),
        size=size,
        assignments=list(dict.fromkeys(assigned)),
    )
    extra = {name: value for name, value in sent.items() if name not in EventBody.model_fields}
    return Event(head, digest_of(sent), body.context, body.metrics, body.payload, extra or None)


def batch_receipt(
    readings: Sequence[Event | Rejected], outcomes: Iterable[Outcome]
) -> EventBatchReceipt:
    """`outcomes` has one entry for each reading that is an Event."""
    ids, faults, remaining = [], [], iter(outcomes)
    for index, reading in enumerate(readings):
        if isinstance(reading, Rejected):
            faults.append(EventFault(index=index, error=_code(reading.problems[0])))
        elif (outcome := next(remaining)) is Outcome.ACCEPTED:
            ids.append(reading.head.id)
        else:
            faults.append(EventFault(index=index, error=outcome.value))
    return EventBatchReceipt(
        accepted=len(ids), rejected=len(faults), event_ids=ids, errors=faults or None
    )


def _null_as_missing(sent: jsontext.Json, problem: Problem) -> Problem:
    is_null = len(problem.loc) == 1 and sent.get(problem.loc[0]) is None
    return Problem(problem.loc, problem.msg, "missing") if is_null else problem


def _code(problem: Problem) -> str:
    """Such as `missing_timestamp` or `invalid_experiment_id`."""
    if problem == TOO_LARGE:
        return problem.type
    field = next((part for part in reversed(problem.loc) if isinstance(part, str)), "event")
    return f"{'missing' if problem.type == 'missing' else 'invalid'}_{field}"
