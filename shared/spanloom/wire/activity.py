"""The activity messages API's bodies and queries, to and from the domain."""

from collections.abc import Iterable, Mapping, Sequence

from spanloom.domain import times
from spanloom.domain.activity import Activity, ActivityFilter, Content, Duplicate, Level
from spanloom.domain.errors import (
    ConflictError,
    InvalidError,
    SpanloomError,
    TooLargeError,
    UnavailableError,
)
from spanloom.domain.workspaces import Limits
from spanloom.schemas import activity as schemas
from spanloom.schemas.base import Rejected

_META = "meta."
_PARAMETERS = {"from", "to"} | {
    spelling
    for name, field in schemas.ActivityQuery.model_fields.items()
    for spelling in (name, field.alias)
}
_TAKEN = "source-event-id-exists"


def header_key(headers: Mapping[str, str]) -> str | None:
    key = headers.get("x-al-source-event-id", "")
    if len(key) > schemas.MAX_SOURCE_EVENT_ID:
        raise InvalidError(
            f"X-AL-Source-Event-Id is longer than {schemas.MAX_SOURCE_EVENT_ID} characters"
        )
    return key or None


def read_message(sent: schemas.ActivityIn, limits: Limits, key: str | None) -> Content:
    """`key` is the source event id for a message that has none of its own."""
    content = Content(
        stream=sent.stream,
        level=sent.level or Level.INFO,
        type=sent.type,
        body=sent.body,
        tags=sent.tags or [],
        metadata=sent.metadata or {},
        timestamp=sent.timestamp,
        source_event_id=sent.source_event_id or key,
        is_duration=bool(sent.is_duration),
    )
    content.check(limits)
    return content


def read_batch(
    batch: schemas.ActivityBatch, limits: Limits, key: str | None
) -> list[Content | SpanloomError]:
    """Each message, or why it is refused. `key` gives each its own: `KEY:0`, `KEY:1` and so on."""
    if not batch.messages:
        raise InvalidError("messages is empty")
    if len(batch.messages) > limits.messages_per_batch:
        raise TooLargeError(
            f"The batch has {len(batch.messages):,} messages, "
            f"and the limit is {limits.messages_per_batch:,}"
        )
    return [
        _read_item(sent, limits, key and f"{key}:{index}")
        for index, sent in enumerate(batch.messages)
    ]


def read_filter(query: schemas.ActivityQuery, given: Mapping[str, list[str]]) -> ActivityFilter:
    """`given` is the whole query string, since the `meta.*` parameters have no fixed names."""
    metadata: list[tuple[str, str]] = []
    for name, values in given.items():
        if name.startswith(_META):
            key = name.removeprefix(_META)
            try:
                schemas.check_metadata_key(key)
            except ValueError as error:
                raise InvalidError(f"meta: {error}") from None
            metadata += [(key, value) for value in values]
        elif name not in _PARAMETERS:  # A misspelt filter would otherwise match everything.
            raise InvalidError(f"Unknown query parameter {name}")
    return ActivityFilter(
        stream=query.stream,
        type=query.type,
        levels=query.level,
        tags=query.tag,
        metadata=metadata,
        since=query.since,
        until=query.until,
        duration_status=query.duration_status,
        min_duration_ms=query.min_duration_ms,
    )


def receipt(outcome: Activity | Duplicate | UnavailableError) -> schemas.ActivityReceipt:
    """Raises unless the message was stored."""
    if isinstance(outcome, Duplicate):
        raise _conflict(outcome)
    if isinstance(outcome, UnavailableError):
        raise outcome
    return schemas.ActivityReceipt(id=outcome.id, ingested_at=times.to_iso(outcome.ingested))


def batch_receipt(
    read: Sequence[Content | SpanloomError],
    outcomes: Iterable[Activity | Duplicate | UnavailableError],
) -> schemas.ActivityBatchReceipt:
    """`outcomes` has one entry for each Content in `read`."""
    remaining = iter(outcomes)
    items = [_item(next(remaining) if isinstance(each, Content) else each) for each in read]
    return schemas.ActivityBatchReceipt(items=items)


def completion_receipt(message: Activity) -> schemas.CompletionReceipt:
    closing = message.closing
    return schemas.CompletionReceipt(
        id=message.id,
        duration_status=message.duration_status,
        duration_ms=message.duration_ms,
        completed_at=times.to_iso(closing.time, "milliseconds") if closing else None,
    )


def message_view(message: Activity) -> schemas.ActivityView:
    content = message.content
    return schemas.ActivityView(
        **dict(completion_receipt(message)),
        stream=content.stream,
        level=content.level,
        type=content.type,
        body=content.body,
        tags=content.tags,
        metadata=content.metadata,
        timestamp=times.to_iso(message.timestamp),
        ingested_at=times.to_iso(message.ingested),
        source_event_id=content.source_event_id,
        is_duration=content.is_duration,
        completion_body=message.closing.body if message.closing else None,
    )


def _read_item(
    sent: schemas.ActivityIn | Rejected, limits: Limits, key: str | None
) -> Content | SpanloomError:
    if isinstance(sent, Rejected):
        return InvalidError(str(sent) if isinstance(sent.raw, dict) else "expected an object")
    try:
        return read_message(sent, limits, key)
    except SpanloomError as error:
        return error


def _item(outcome: Activity | Duplicate | SpanloomError) -> schemas.ActivityBatchItem:
    item = schemas.ActivityBatchItem
    match outcome:
        case Activity():
            return item(status=201, id=outcome.id, ingested_at=times.to_iso(outcome.ingested))
        case Duplicate():
            return item(status=409, id=outcome.id, error=_TAKEN, message=_conflict(outcome).message)
        case TooLargeError():
            return item(status=413, error="payload-too-large", message=outcome.message)
        case UnavailableError():
            return item(status=503, error="unavailable", message=outcome.message)
        case _:
            return item(status=400, error=outcome.message)


def _conflict(duplicate: Duplicate) -> ConflictError:
    message = f"Message {duplicate.id} already has this sourceEventId"
    return ConflictError(message, code=_TAKEN, details={"id": duplicate.id})
