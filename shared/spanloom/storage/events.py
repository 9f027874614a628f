"""Events, each written in one transaction with an exposure for every experiment that it names.

The event's item is on three timelines: the workspace's, its unit's and its type's. An exposure
shares its partition, and is on its experiment's timeline. The indexes hold heads, not bodies.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from spanloom.domain.events import Event, EventFilter, EventHead, Exposure
from spanloom.domain.ids import slug
from spanloom.storage import blobs, parallel, records, table
from spanloom.storage.table import ConditionFailedError, Item, Key, Write
from spanloom.storage.timeline import Timeline

_TRANSACTION_BYTES = 3_000_000
_UNIT_SHARDS = 1
"""The rate limit keeps one unit's writes cool."""


@dataclass(frozen=True, slots=True)
class _Pending:
    """The first write is that of the event's own item."""

    event: Event
    writes: list[Write]


def save(workspace_id: str, events: Sequence[Event], shards: int) -> dict[str, str]:
    """Stores those that are new, and gives the digest now held under each id. Ids must differ."""
    pending = parallel.each(lambda event: _prepare(workspace_id, event, shards), events)
    saved = parallel.each(_commit, _transactions(pending))
    return {event_id: digest for group in saved for event_id, digest in group.items()}


def digests(workspace_id: str, event_ids: Iterable[str]) -> dict[str, str]:
    """Of those that are stored."""
    ids = {_key(workspace_id, event_id): event_id for event_id in event_ids}
    return {ids[key]: item["digest"] for key, item in table.main().get_many(ids).items()}


def get_many(workspace_id: str, event_ids: Iterable[str]) -> list[Event]:
    """In the order given, without any that are gone."""
    keys = [_key(workspace_id, event_id) for event_id in event_ids]
    items = table.main().get_many(keys)
    bodies = parallel.each(blobs.unstow, (items[key] for key in keys if key in items))
    return [records.unpack(Event, body) for body in bodies if body is not None]


def walk(
    workspace_id: str, wanted: EventFilter, after: str | None = None, page_size: int = 50
) -> Iterator[tuple[str, EventHead]]:
    """Newest first, along the narrowest timeline that holds every match, and others besides."""
    on_exposures = wanted.experiment_id is not None and wanted.unit_id is None
    if wanted.unit_id is not None:
        line = _unit_timeline(workspace_id, wanted.unit_id)
    elif wanted.experiment_id is not None:
        line = _experiment_timeline(workspace_id, wanted.experiment_id)
    elif wanted.type is not None:
        line = _type_timeline(workspace_id, wanted.type)
    else:
        line = timeline(workspace_id)
    rows = line.walk(since=wanted.since, until=wanted.until, after=after, page_size=page_size)
    for position, item in rows:
        yield position, _exposure_of(item).head if on_exposures else head_of(item)


def exposures(
    workspace_id: str, experiment_id: str, since: int | None, until: int | None
) -> Iterator[Exposure]:
    """Oldest first."""
    line = _experiment_timeline(workspace_id, experiment_id)
    rows = line.walk(since=since, until=until, descending=False, page_size=5_000)
    return (_exposure_of(item) for _, item in rows)


def remove(workspace_id: str, event_id: str) -> bool:
    """Deletes an event, its exposures and its objects. False if there was no such event."""
    items = list(table.main().query(_key(workspace_id, event_id).pk, only=("pk", "sk", "blob")))
    if any("blob" in item for item in items):  # First, so that a second try still finds them.
        blobs.delete(blobs.keys_under(_folder(workspace_id, event_id)))
    if items:
        table.main().transact([table.delete(Key.of(item)) for item in items])
    return bool(items)


def timeline(workspace_id: str) -> Timeline:
    """Every event, by its timestamp. `head_of` reads its items."""
    return Timeline(workspace_id, "events")


def head_of(item: Item) -> EventHead:
    return records.expand(EventHead, item["row"])


def _prepare(workspace_id: str, event: Event, shards: int) -> _Pending:
    head, key = event.head, _key(workspace_id, event.head.id)
    place = head.timestamp, slug(head.id)
    # The digest names the object, so an event that loses its id cannot overwrite the winner's.
    body = blobs.stow(_folder(workspace_id, head.id) + event.digest, records.pack(event))
    item = key.item(row=records.compress(head), digest=event.digest, **body)
    item |= timeline(workspace_id).entry(*place, shards)
    item |= _unit_timeline(workspace_id, head.unit.id).entry(*place, _UNIT_SHARDS)
    item |= _type_timeline(workspace_id, head.type).entry(*place, shards)
    writes = [table.put(item, table.ABSENT)]
    for experiment_id in {each.experiment_id for each in head.assignments}:
        own = [each for each in head.assignments if each.experiment_id == experiment_id]
        row = records.compress(Exposure(replace(head, assignments=own), event.metrics or {}))
        entry = _experiment_timeline(workspace_id, experiment_id).entry(*place, shards)
        writes.append(table.put(Key(key.pk, f"exposure#{experiment_id}").item(row=row, **entry)))
    return _Pending(event, writes)


def _transactions(pending: Iterable[_Pending]) -> Iterator[list[_Pending]]:
    group: list[_Pending] = []
    count = weight = 0
    for each in pending:
        own_count, own_weight = len(each.writes), sum(write.weight for write in each.writes)
        full = count + own_count > table.MAX_TRANSACTION or weight + own_weight > _TRANSACTION_BYTES
        if group and full:
            yield group
            group, count, weight = [], 0, 0
        group.append(each)
        count, weight = count + own_count, weight + own_weight
    if group:
        yield group


def _commit(group: list[_Pending]) -> dict[str, str]:
    """An event whose id was taken meanwhile drops out, and the rest are tried again."""
    held = {each.event.head.id: each.event.digest for each in group}
    while group:
        try:
            table.main().transact([write for each in group for write in each.writes])
        except ConditionFailedError as error:
            if error.old is None:
                raise table.busy() from None
            beaten = [each for each in group for _ in each.writes][error.index]
            held[beaten.event.head.id] = error.old["digest"]
            group = [each for each in group if each is not beaten]
        else:
            break
    return held


def _exposure_of(item: Item) -> Exposure:
    return records.expand(Exposure, item["row"])


def _key(workspace_id: str, event_id: str) -> Key:
    return Key(f"{workspace_id}#event#{slug(event_id)}", "event")


def _folder(workspace_id: str, event_id: str) -> str:
    return f"events/{workspace_id}/id-{slug(event_id)}/"


def _unit_timeline(workspace_id: str, unit_id: str) -> Timeline:
    return Timeline(workspace_id, f"unit-events#{slug(unit_id)}", "gsi2")


def _type_timeline(workspace_id: str, event_type: str) -> Timeline:
    return Timeline(workspace_id, f"type-events#{slug(event_type)}", "gsi3")


def _experiment_timeline(workspace_id: str, experiment_id: str) -> Timeline:
    return Timeline(workspace_id, f"exposures#{experiment_id}")
