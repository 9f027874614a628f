"""The source of truth for traces: each delivery is one immutable item, keyed by its content."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from spanloom.domain.ids import fingerprint, slug
from spanloom.domain.patches import Delivery, SpanPatch
from spanloom.domain.usage import Rates
from spanloom.storage import blobs, parallel, records, table
from spanloom.storage.table import FORMAT, Item, Key

PREFIX = "patch#"
HEAD = "head"
"""Sorts just before the deliveries, so that one query reads both."""


class TraceKey(NamedTuple):
    workspace_id: str
    slug: str

    @classmethod
    def of(cls, workspace_id: str, trace_id: str) -> "TraceKey":
        return cls(workspace_id, slug(trace_id))

    @classmethod
    def of_item(cls, item: Item) -> "TraceKey":
        workspace_id, _, trace_slug = item["pk"].split("#")
        return cls(workspace_id, trace_slug)

    @property
    def partition(self) -> str:
        return f"{self.workspace_id}#trace#{self.slug}"

    @property
    def blob_prefix(self) -> str:
        return f"traces/{self.workspace_id}/{self.slug}/"


@dataclass(slots=True)
class Prices:
    """Kept beside the body, so that a retry has the same key even if prices have changed."""

    rates: dict[str, Rates] = field(default_factory=dict)

    @staticmethod
    def name(patch: SpanPatch) -> str:
        return slug(f"{patch.provider or ''}:{patch.model}")


def append(workspace_id: str, delivery: Delivery, prices: Prices, arrived: int) -> None:
    """Once this returns the delivery is stored. Storing it again adds nothing."""
    trace = TraceKey.of(workspace_id, delivery.trace_id)
    content = records.pack(delivery)
    name = fingerprint(content)
    key = Key(trace.partition, PREFIX + name)
    fixed = blobs.stow(trace.blob_prefix + name, zlib.compress(content)) | {"first": arrived}
    if prices.rates:
        fixed["prices"] = records.pack(prices)
    if delivery.is_timeless:
        once = ", ".join(f"#{name} = if_not_exists(#{name}, :{name})" for name in fixed)
        write = table.update(
            key,
            f"SET v = :v, arrived = :arrived, {once}",
            f"{table.ABSENT} OR arrived < :arrived",
            v=FORMAT,
            arrived=arrived,
            **fixed,
        )
    else:
        write = table.put(key.item(arrived=arrived, **fixed), table.ABSENT)
    table.main().write_if(write)


def load(trace: TraceKey) -> list[Delivery]:
    """All that has arrived since the trace was last deleted, by a consistent read."""
    items = list(table.main().query(trace.partition, between=(HEAD, PREFIX + "~")))
    floor = items.pop(0).get("floor", 0) if items and items[0]["sk"] == HEAD else 0
    return read_all(item for item in items if item["arrived"] > floor)


def read_all(items: Iterable[Item]) -> list[Delivery]:
    listed = list(items)
    inline = [_read(item) for item in listed if "body" in item]
    large = parallel.each(_read, (item for item in listed if "body" not in item))
    return [delivery for delivery in (*inline, *large) if delivery]


def stored(trace: TraceKey) -> list[Item]:
    return list(table.main().query(trace.partition, prefix=PREFIX))


def any_stored(trace: TraceKey) -> bool:
    return any(table.main().query(trace.partition, prefix=PREFIX, page_size=1, only=("sk",)))


def any_after(trace: TraceKey, instant: int) -> bool:
    items = table.main().query(trace.partition, prefix=PREFIX, only=("arrived",))
    return any(item["arrived"] > instant for item in items)


def is_news(item: Item) -> bool:
    """Whether the item is a delivery that a client sent, and not one that an import restored."""
    is_delivery: bool = item.get("sk", "").startswith(PREFIX)
    return is_delivery and item.get("restored") != item["arrived"]


def discard(items: list[Item]) -> None:
    """Removes deliveries, but for any that has been sent again since its item was read."""
    blobs.delete(item["blob"] for item in items if "blob" in item)
    unchanged = "arrived = :arrived"
    writes = [table.delete(Key.of(item), unchanged, arrived=item["arrived"]) for item in items]
    parallel.each(table.main().write_if, writes)


def _read(item: Item) -> Delivery | None:
    if (body := blobs.unstow(item)) is None:
        return None
    delivery = records.expand(Delivery, body)
    delivery.arrived, delivery.first_arrived = item["arrived"], item["first"]
    if "prices" in item:
        rates = records.unpack(Prices, item["prices"]).rates
        for patch in delivery.spans:
            if patch.model is not None:
                patch.rates = rates.get(Prices.name(patch))
    return delivery
