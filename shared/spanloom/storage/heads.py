"""A trace's head: its summary, its place in lists, and the projector's books."""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from spanloom.domain import jsontext, times
from spanloom.domain.ids import slug
from spanloom.domain.ledger import Books
from spanloom.domain.times import DAY, SECOND
from spanloom.domain.traces import Summary, TraceFilter
from spanloom.storage import counts, records, table
from spanloom.storage.deliveries import HEAD, TraceKey
from spanloom.storage.table import Item, Key, Write
from spanloom.storage.timeline import Timeline, position, walk_partition

_MARKER_LIFE = 2 * DAY
"""Longer than the stream keeps a record."""
_SESSIONS_REMEMBERED = 8


@dataclass(frozen=True, slots=True)
class Head:
    """With no summary, the trace is unknown to the projector or has been deleted.

    `revision` guards each write. What arrived at or before `floor` is deleted. `edition` names
    the trace's shelf of digests, and is 0 while it needs none. `sessions` are the slugs of those
    that it has been in, kept so that a retry can still tidy up after a change of session.
    `pinned` changes with each new label, and lasts until the head is replaced.
    """

    trace: TraceKey
    revision: int = 0
    floor: int = 0
    edition: int = 0
    summary: Summary | None = None
    books: Books | None = None
    sessions: tuple[str, ...] = ()
    pinned: int = 0

    @property
    def sessions_left(self) -> list[str]:
        current = self.summary and self.summary.session_id
        return [each for each in self.sessions if not current or each != slug(current)]


def load(traces: Iterable[TraceKey]) -> dict[TraceKey, Head]:
    wanted = list(traces)
    items = table.main().get_many(map(_key, wanted))
    return {trace: read(trace, items.get(_key(trace))) for trace in wanted}


def summaries(workspace_id: str, trace_ids: Iterable[str]) -> dict[str, Summary]:
    """By trace id, leaving out traces that are not projected."""
    keys = (_key(TraceKey.of(workspace_id, trace_id)) for trace_id in trace_ids)
    found = [summary_of(item) for item in table.main().get_many(keys).values() if "row" in item]
    return {summary.trace_id: summary for summary in found}


def replacement(head: Head, shards: int) -> Write:
    """Writes `head` in place of the revision before it. With no summary it is a marker."""
    item = _key(head.trace).item(
        revision=head.revision, floor=head.floor or None, edition=head.edition or None
    )
    if left := head.sessions_left:
        item["left"] = " ".join(left[-_SESSIONS_REMEMBERED:])
    if head.summary is None:
        item["expires"] = (max(head.floor, times.now()) + _MARKER_LIFE) // SECOND
    else:
        workspace_id, trace_slug = head.trace
        arrived = head.books.arrived if head.books else 0
        row = jsontext.pack(records.to_plain(head.summary) | {"arrived": arrived})
        item |= {"row": zlib.compress(row), "books": records.compress(head.books)}
        item |= timeline(workspace_id).entry(head.summary.start, trace_slug, shards)
        if head.summary.session_id:
            item["gsi2pk"] = _session(workspace_id, head.summary.session_id)
            item["gsi2sk"] = position(head.summary.start, trace_slug)
    if head.revision == 1:
        return table.put(item, table.ABSENT)
    return table.put(item, "#revision = :before", before=head.revision - 1)


def expiry(marker: Head) -> Write:
    """As `replacement`, but it also fails if the trace was labelled after its head was read."""
    write = replacement(marker, shards=1)
    return replace(
        write,
        condition=f"{write.condition} AND (attribute_not_exists(#pinned) OR #pinned = :pinned)",
        values={**write.values, "pinned": marker.pinned},
    )


def is_in_session(trace: TraceKey, session_id: str) -> Write:
    """A condition for a transaction. Unlike the index, it cannot be out of date."""
    session = _session(trace.workspace_id, session_id)
    return table.check(_key(trace), "gsi2pk = :session", session=session)


def is_out_of_session(trace: TraceKey, session_id: str) -> Write:
    session = _session(trace.workspace_id, session_id)
    elsewhere = "attribute_not_exists(gsi2pk) OR gsi2pk <> :session"
    return table.check(_key(trace), elsewhere, session=session)


def count_change(workspace_id: str, change: int, shards: int = 2) -> Write:
    return counts.add(workspace_id, "traces", change, shards)


def count(workspace_id: str) -> int:
    return counts.total(workspace_id, "traces")


def timeline(workspace_id: str) -> Timeline:
    return Timeline(workspace_id, "traces")


def walk(
    workspace_id: str,
    wanted: TraceFilter,
    *,
    after: str | None = None,
    descending: bool = True,
    page_size: int = 50,
) -> Iterator[tuple[str, Item]]:
    """Rows by start time, narrowed by the filter's times and session but not by the rest."""
    if wanted.session_id:
        return walk_partition(
            _session(workspace_id, wanted.session_id),
            "gsi2",
            since=wanted.since,
            until=wanted.until,
            after=after,
            descending=descending,
            page_size=page_size,
        )
    return timeline(workspace_id).walk(
        since=wanted.since,
        until=wanted.until,
        after=after,
        descending=descending,
        page_size=page_size,
    )


def summary_of(item: Item) -> Summary:
    return records.expand(Summary, item["row"])


def last_arrival(item: Item) -> int:
    """Of a row: when its trace last had a delivery."""
    return int(jsontext.unpack(zlib.decompress(item["row"]))["arrived"])


def read(trace: TraceKey, item: Item | None) -> Head:
    if item is None:
        return Head(trace)
    summary = summary_of(item) if "row" in item else None
    current = [slug(summary.session_id)] if summary and summary.session_id else []
    return Head(
        trace,
        item["revision"],
        item.get("floor", 0),
        item.get("edition", 0),
        summary,
        records.expand(Books, item["books"]) if summary else None,
        (*item.get("left", "").split(), *current),
        item.get("pinned", 0),
    )


def _key(trace: TraceKey) -> Key:
    return Key(trace.partition, HEAD)


def _session(workspace_id: str, session_id: str) -> str:
    return f"{workspace_id}#session-traces#{slug(session_id)}"
