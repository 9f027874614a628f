"""Taking emptied buckets out of timelines' directories, so that lists do not walk them.

A writer trusts a listing for a minute, so a bucket is first given notice and removed much later,
if it is still empty. A writer that lists the bucket in between calls the notice off.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from spanloom.domain import times
from spanloom.storage import parallel, table, timeline
from spanloom.storage.table import Item, Key
from spanloom.storage.timeline import Timeline

NOTICE = 20 * 60 * times.SECOND
"""Longer than a listing is remembered and a function runs, put together."""


class Bucket(NamedTuple):
    line: Timeline
    day: str

    @property
    def listing(self) -> Key:
        return Key(self.line.directory, self.day)

    def is_empty(self, shards: int) -> bool:
        partitions = (self.line.partition(self.day, shard) for shard in range(shards))
        index = self.line.index
        return not any(any(table.main().query(pk, index=index, page_size=1)) for pk in partitions)


def listings(line: Timeline, after: str | None) -> Iterator[tuple[str, Item]]:
    """A timeline's days, oldest first, each with its directory entry."""
    items = table.main().query(line.directory, between=(after or "0", "9"))
    return ((item["sk"], item) for item in items if item["sk"] != after)


def holding(rows: Iterable[Item]) -> set[Bucket]:
    """Every bucket of the items that share a partition with one of these rows."""
    only = [f"{index}pk" for index in timeline.INDEXES]
    groups = parallel.each(lambda row: list(table.main().query(row["pk"], only=only)), rows)
    places = (place for group in groups for item in group for place in timeline.places(item))
    return {Bucket(line, day) for line, day, _ in places}


def give_notice(buckets: Iterable[Bucket]) -> None:
    """Call it before their items are removed, since nothing else leads to a unit's directory."""
    now = times.now()

    def notify(bucket: Bucket) -> None:
        line = bucket.line
        key = Key(_partition(line.workspace_id), f"{line.name}#{bucket.day}")
        reminder = key.item(name=line.name, index=line.index, day=bucket.day, notice=now)
        table.main().write(table.put(reminder))
        mark = table.update(bucket.listing, "SET #notice = :now", table.PRESENT, now=now)
        table.main().write_if(mark)

    parallel.each(notify, buckets)


def due(workspace_id: str) -> Iterator[Item]:
    """The reminders of notices that have run out."""
    reminders = table.main().query(_partition(workspace_id))
    return (each for each in reminders if each["notice"] + NOTICE <= times.now())


def settle(workspace_id: str, reminder: Item) -> None:
    """Removes the bucket if it is empty and nobody has listed it since the notice."""
    bucket = Bucket(Timeline(workspace_id, reminder["name"], reminder["index"]), reminder["day"])
    standing, notice = "#notice = :notice", reminder["notice"]
    listing = table.main().get(bucket.listing)
    if listing and bucket.is_empty(listing["shards"]):
        table.main().write_if(table.delete(bucket.listing, standing, notice=notice))
    table.main().write_if(table.delete(Key.of(reminder), standing, notice=notice))


def _partition(workspace_id: str) -> str:
    return f"{workspace_id}#vacancies"
