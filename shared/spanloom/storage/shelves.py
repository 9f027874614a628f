"""The digests of a trace that has too many to keep in its head, one item each."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from spanloom.domain.digests import Digest
from spanloom.storage import records, table
from spanloom.storage.deliveries import TraceKey
from spanloom.storage.table import Item, Key

_PREFIX = "digest#"


@dataclass(frozen=True, slots=True)
class DigestShelf:
    """A rebuild fills a shelf of a later `edition`, which the head then adopts in one write."""

    trace: TraceKey
    edition: int

    def fetch(self, keys: Collection[str]) -> dict[str, Digest]:
        items = table.main().get_many(self._key(key) for key in keys).values()
        return dict(map(read, items))

    def everything(self) -> dict[str, Digest]:
        return dict(map(read, table.main().query(self.trace.partition, prefix=self._key("").sk)))

    def items(self, digests: Mapping[str, Digest]) -> list[Item]:
        return [self._key(key).item(body=records.pack(digest)) for key, digest in digests.items()]

    def clear_earlier(self) -> None:
        earlier = table.main().query(
            self.trace.partition, between=(_PREFIX, self._key("").sk), only=("pk", "sk")
        )
        table.main().delete_many(map(Key.of, earlier))

    def _key(self, key: str) -> Key:
        return Key(self.trace.partition, f"{_PREFIX}{self.edition:021d}#{key}")


def every_item(trace: TraceKey) -> list[Item]:
    """Of all editions."""
    return list(table.main().query(trace.partition, prefix=_PREFIX))


def edition_of(item: Item) -> int:
    return int(item["sk"].split("#")[1])


def read(item: Item) -> tuple[str, Digest]:
    return item["sk"].split("#")[2], records.unpack(Digest, item["body"])
