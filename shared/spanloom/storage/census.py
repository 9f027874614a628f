"""The keys of a workspace's traces and of all that is derived from them, as one Scan saw them."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

from spanloom.storage import inventory, timeline
from spanloom.storage.deliveries import TraceKey
from spanloom.storage.table import Key


@dataclass(frozen=True, slots=True)
class Census:
    """Kept in a temporary file, since a Scan gives a trace's span entries in no order."""

    workspace_id: str
    _file: sqlite3.Connection

    def trace_count(self) -> int:
        return int(self._file.execute("SELECT count(DISTINCT trace) FROM seen").fetchone()[0])

    def traces(self) -> Iterator[tuple[TraceKey, set[Key]]]:
        """Each with its entries in the span index, in the order in which they first arrived."""
        order = "SELECT trace FROM seen GROUP BY trace ORDER BY min(first)"
        entries = "SELECT pk, sk FROM seen WHERE trace = ? AND pk IS NOT NULL"
        for (trace,) in self._file.execute(order):
            keys = map(Key._make, self._file.execute(entries, (trace,)))
            yield TraceKey(self.workspace_id, trace), set(keys)

    def sessions(self) -> Iterator[Key]:
        return map(Key._make, self._file.execute("SELECT pk, sk FROM sessions"))


@contextmanager
def taken(workspace_id: str) -> Iterator[Census]:
    """On the way it lists the bucket of each head and session, in case its listing is lost."""
    with closing(sqlite3.connect("")) as file:
        file.executescript("CREATE TABLE seen(trace, first, pk, sk); CREATE TABLE sessions(pk, sk)")
        for item in inventory.items(workspace_id, only=("pk", "sk", "first", "gsi1pk")):
            match inventory.kind_of(item):
                case "trace":
                    timeline.list_buckets_of(item)
                    seen = (TraceKey.of_item(item).slug, item.get("first"))
                    file.execute("INSERT INTO seen VALUES (?, ?, NULL, NULL)", seen)
                case "span":
                    entry = (item["sk"].partition("#")[2], *Key.of(item))
                    file.execute("INSERT INTO seen VALUES (?, NULL, ?, ?)", entry)
                case "session":
                    timeline.list_buckets_of(item)
                    file.execute("INSERT INTO sessions VALUES (?, ?)", Key.of(item))
        file.execute("CREATE INDEX by_trace ON seen(trace)")
        yield Census(workspace_id, file)
