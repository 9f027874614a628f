"""Replays, in one partition for each trace, ordered by span and then by time."""

from spanloom.domain.ids import slug
from spanloom.domain.pages import Page
from spanloom.domain.replays import Replay
from spanloom.storage import blobs, paging, records, table
from spanloom.storage.deliveries import TraceKey
from spanloom.storage.table import ConditionFailedError, Item, Key, Write
from spanloom.storage.timeline import bounds, position


def add(trace: TraceKey, replay: Replay, guard: Write) -> bool:
    """False, with nothing left behind, if the trace was deleted since `guard` was taken."""
    key = Key(_partition(trace), _of_span(replay.span_id) + position(replay.start, replay.id))
    body = blobs.stow(_blob_prefix(trace) + replay.id, records.compress(replay))
    try:
        table.main().transact([guard, table.put(key.item(**body), table.ABSENT)])
    except ConditionFailedError:
        blobs.delete([body["blob"]] if "blob" in body else [])
        return False
    return True


def page(trace: TraceKey, span_id: str, limit: int, cursor: str | None) -> Page[Replay]:
    """Newest first."""
    prefix = _of_span(span_id)
    scope = f"{_partition(trace)} {prefix}"
    after = paging.read_cursor(scope, cursor)
    low, high = bounds(None, None, after, descending=True)
    items = table.main().query(
        _partition(trace),
        between=(prefix + low, prefix + high),
        descending=True,
        page_size=limit + 2,
    )
    rows = ((item["sk"].removeprefix(prefix), item) for item in items)
    return paging.page(scope, (row for row in rows if row[0] != after), _read, limit)


def forget_trace(trace: TraceKey) -> None:
    """Objects are found by listing, which also finds one whose item was never written."""
    items = table.main().query(_partition(trace), only=("pk", "sk"))
    table.main().delete_many(map(Key.of, items))
    blobs.delete(blobs.keys_under(_blob_prefix(trace)))


def _read(item: Item) -> Replay | None:
    body = blobs.unstow(item)
    return None if body is None else records.expand(Replay, body)


def _partition(trace: TraceKey) -> str:
    return f"{trace.workspace_id}#trace-replays#{trace.slug}"


def _of_span(span_id: str) -> str:
    return f"{slug(span_id)}#"


def _blob_prefix(trace: TraceKey) -> str:
    return f"{trace.blob_prefix}replays/"
