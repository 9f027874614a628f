"""An index of items by time, whose partitions stay small and cool.

Items go into one bucket a day, split into shards. A directory lists the buckets that exist and
how many shards each has had, so sparse data is listed without probing and the number of shards
can change at any time.
"""

import heapq
import re
import time
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from operator import itemgetter

from spanloom.domain.times import DAY, LATEST
from spanloom.storage import table
from spanloom.storage.table import ConditionFailedError, Item, Key

INDEXES = ("gsi1", "gsi2", "gsi3")
_PARTITION = re.compile(r"([^#]+)#(.+)#(\d{7})#(\d+)")
_REMEMBER_SECONDS = 60
_MAX_REMEMBERED = 10_000
_listed: dict[tuple[Key, int], float] = {}


def position(instant: int, item_id: str = "") -> str:
    """An index sort key. `item_id` must be a slug."""
    return f"{instant:021d}#{item_id}"


def bounds(
    since: int | None, until: int | None, after: str | None, *, descending: bool
) -> tuple[str, str]:
    """The positions from `since` to just before `until`, cut short by a cursor's position."""
    low, high = position(since or 0), position(LATEST + 1 if until is None else until)
    if after is None:
        return low, high
    return (low, min(high, after)) if descending else (max(low, after), high)


@dataclass(frozen=True, slots=True)
class Timeline:
    """`name` says what is listed, such as `traces`. The index holds each item's `row`."""

    workspace_id: str
    name: str
    index: str = "gsi1"

    @property
    def directory(self) -> str:
        return f"{self.workspace_id}#timeline#{self.name}"

    def entry(self, instant: int, item_id: str, shards: int) -> Item:
        """The attributes that put an item on the timeline. Lists its bucket first."""
        bucket = _bucket(instant)
        self._list(bucket, shards)
        shard = zlib.crc32(item_id.encode()) % shards
        return {
            f"{self.index}pk": self.partition(bucket, shard),
            f"{self.index}sk": position(instant, item_id),
        }

    def walk(
        self,
        *,
        since: int | None = None,
        until: int | None = None,
        after: str | None = None,
        descending: bool = True,
        page_size: int = 50,
    ) -> Iterator[tuple[str, Item]]:
        """Positions and items, read only as far as the caller takes them."""
        low, high = bounds(since, until, after, descending=descending)
        days = (_bucket(int(low[:21])), _bucket(int(high[:21])))
        buckets = table.main().query(
            self.directory, between=days, descending=descending, page_size=8
        )
        for bucket in buckets:
            share = page_size if bucket["shards"] == 1 else page_size * 3 // bucket["shards"] // 2
            shards = [
                walk_partition(
                    self.partition(bucket["sk"], shard),
                    self.index,
                    since=since,
                    until=until,
                    after=after,
                    descending=descending,
                    page_size=share + 2,
                )
                for shard in range(bucket["shards"])
            ]
            yield from heapq.merge(*shards, key=itemgetter(0), reverse=descending)

    def partition(self, bucket: str, shard: int) -> str:
        return f"{self.workspace_id}#{self.name}#{bucket}#{shard}"

    def _list(self, bucket: str, shards: int) -> None:
        key = Key(self.directory, bucket)
        if _listed.get((key, shards), 0) > time.monotonic():
            return
        wider = f"{table.ABSENT} OR #shards < :shards"
        listing = table.put(key.item(shards=shards), wider, shards=shards)
        try:
            table.main().write(listing)
        except ConditionFailedError as listed:
            # The bucket has been given notice (see `vacancies`), which a writer calls off.
            stay = table.update(key, "REMOVE #notice", table.PRESENT)
            if "notice" in (listed.old or {}) and not table.main().write_if(stay):
                table.main().write_if(listing)
        if len(_listed) >= _MAX_REMEMBERED:
            _listed.clear()
        _listed[key, shards] = time.monotonic() + _REMEMBER_SECONDS


def places(item: Item) -> Iterator[tuple[Timeline, str, int]]:
    """Each timeline that an item is on, with its bucket and its shard there."""
    for index in INDEXES:
        if found := _PARTITION.fullmatch(item.get(f"{index}pk", "")):
            workspace_id, name, bucket, shard = found.groups()
            yield Timeline(workspace_id, name, index), bucket, int(shard)


def list_buckets_of(item: Item) -> None:
    """For an item that did not get its place from `entry`, such as a copy."""
    for line, bucket, shard in places(item):
        line._list(bucket, shard + 1)


def walk_partition(
    partition: str,
    index: str,
    *,
    since: int | None = None,
    until: int | None = None,
    after: str | None = None,
    descending: bool = True,
    page_size: int = 50,
) -> Iterator[tuple[str, Item]]:
    """The same walk over one partition sorted by `position`, for a list that is small by nature."""
    items = table.main().query(
        partition,
        index=index,
        between=bounds(since, until, after, descending=descending),
        descending=descending,
        page_size=page_size,
    )
    return ((item[f"{index}sk"], item) for item in items if item[f"{index}sk"] != after)


def _bucket(instant: int) -> str:
    return f"{instant // DAY:07d}"
