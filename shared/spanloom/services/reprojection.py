"""Checking one trace's head, digests and span entries against its patches, and mending them.

Like the projector it replaces a head only if that is still the one it read, so the two can run side
by side. Prices are stored with the patches, so nothing is priced again.
"""

import zlib
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from spanloom.domain.digests import Digest
from spanloom.domain.ledger import Books
from spanloom.domain.patches import Delivery
from spanloom.services import erasure
from spanloom.services.projection import Projection, Step
from spanloom.storage import deliveries, heads, shelves, span_index, table, timeline
from spanloom.storage.deliveries import HEAD, TraceKey
from spanloom.storage.heads import Head
from spanloom.storage.table import ConditionFailedError, Item, Key

UNREADABLE = (KeyError, TypeError, ValueError, zlib.error)
"""What reading a damaged item raises."""


class Checked(NamedTuple):
    head: Head
    mended: bool


def reproject(trace: TraceKey, entries: set[Key], shards: int) -> Checked:
    """`entries` are those that the span index had for the trace before this call."""
    for _ in table.attempts():
        # The head first, so that the patches include all that it knows of.
        item = table.main().get(Key(trace.partition, HEAD)) or {}
        head, stored = _readable(trace, item), deliveries.load(trace)
        shelved = shelves.every_item(trace)
        try:
            if stored:
                checked = _remake(head, item, shelved, stored, shards)
            else:
                checked = _retire(head, item, shelved)
        except ConditionFailedError:
            continue
        if head.floor:
            erasure.sweep(trace, head.floor)
        indexed = _index_spans(trace, stored, entries)
        return Checked(checked.head, checked.mended or indexed)
    raise table.busy()


def reprieve(marker: Head, floor: int, shards: int) -> Head:
    """Takes back a delete that has swept nothing yet, by lowering the floor to what it was."""
    trace = marker.trace
    for _ in table.attempts():
        item = table.main().get(Key(trace.partition, HEAD)) or {}
        head = heads.read(trace, item or None)
        stored = deliveries.read_all(e for e in deliveries.stored(trace) if e["arrived"] > floor)
        if head.floor != marker.floor or not stored:  # Someone has deleted it in earnest.
            return head
        unmarked = replace(head, floor=floor, summary=None, books=None)
        with suppress(ConditionFailedError):
            return _remake(unmarked, item, shelves.every_item(trace), stored, shards).head
    raise table.busy()


def _readable(trace: TraceKey, item: Item) -> Head:
    try:
        return heads.read(trace, item or None)
    except UNREADABLE:
        return Head(trace, item["revision"], item.get("floor", 0), item.get("edition", 0))


def _remake(
    head: Head, item: Item, shelved: list[Item], stored: list[Delivery], shards: int
) -> Checked:
    step = Projection(replace(head, summary=None, books=None), stored, shards).plan()
    # A new revision would cancel the automatic evals that are waiting for the trace to go quiet.
    if _is_sound(head, item, shelved, step):
        return Checked(head, mended=False)
    table.main().put_many(step.prepared)
    counted = [] if "row" in item else [heads.count_change(head.trace.workspace_id, 1)]
    try:
        table.main().transact([*step.writes, *counted])
    except ConditionFailedError:
        if heads.load([head.trace])[head.trace].edition != step.head.edition:
            table.main().delete_many(map(Key.of, step.prepared))
        raise
    table.main().delete_many({*map(Key.of, shelved)} - {*map(Key.of, step.prepared)})
    return Checked(step.head, mended=True)


def _retire(head: Head, item: Item, shelved: list[Item]) -> Checked:
    """For a trace with no patches."""
    if listed := "row" in item:
        floor = max(head.floor, 1)
        head = Head(head.trace, head.revision + 1, floor, sessions=head.sessions)
        uncounted = heads.count_change(head.trace.workspace_id, -1)
        table.main().transact([heads.replacement(head, shards=1), uncounted])
    if not deliveries.any_after(head.trace, head.floor):  # Else the shelf may be a new one.
        table.main().delete_many(map(Key.of, shelved))
    return Checked(head, listed or bool(shelved))


def _is_sound(head: Head, item: Item, shelved: list[Item], step: Step) -> bool:
    right = step.writes[0].target
    assert not isinstance(right, Key)
    if head.books is None or step.head.books is None or head.summary != step.head.summary:
        return False
    tangled = head.books.tangled or step.head.books.tangled
    try:
        return (
            all(item.get(name) == right.get(name) for name in ("gsi1sk", "gsi2pk", "gsi2sk"))
            and _days(item) == _days(right)
            and heads.last_arrival(item) == heads.last_arrival(right)
            and all(shelves.edition_of(each) == head.edition for each in shelved)
            and _whole(head.books, shelved, tangled)
            == _whole(step.head.books, step.prepared, tangled)
        )
    except UNREADABLE:
        return False


def _days(item: Item) -> list[tuple[timeline.Timeline, str]]:
    return [(line, day) for line, day, _ in timeline.places(item)]


def _whole(books: Books, shelved: list[Item], tangled: bool) -> Books:
    """Without what depends on the order of arrival: blank digests, and the sums under a cycle."""
    digests = dict(map(shelves.read, shelved)) | books.digests
    if tangled:
        digests = {key: Digest(each.arrivals, each.patches) for key, each in digests.items()}
    kept = {key: each for key, each in digests.items() if each != Digest()}
    return replace(books, digests=kept, tangled=tangled)


def _index_spans(trace: TraceKey, stored: list[Delivery], entries: set[Key]) -> bool:
    """A span needs one entry, which any delivery that names it may have dated."""
    span_ids = {patch.span_id for each in stored for patch in each.spans}
    valid = {key for each in stored for key in span_index.entries(trace, [each], span_ids)}
    found = {key.pk for key in entries & valid}
    missing = [key for key in span_index.entries(trace, stored, span_ids) if key.pk not in found]
    span_index.add(missing)
    table.main().delete_many(entries - valid)
    return bool(missing or entries - valid)
