"""One small item for each session, on a timeline.

An item names a `witness`: a trace that is in the session, as checked in the same transaction.
So other traces can join and leave without a write, and only the witness's leaving needs one.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from spanloom.domain.ids import slug
from spanloom.domain.sessions import Session
from spanloom.storage import counts, heads, records, table
from spanloom.storage.deliveries import TraceKey
from spanloom.storage.table import ConditionFailedError, Item, Key, Write
from spanloom.storage.timeline import Timeline

MAX_ADDED = (table.MAX_TRANSACTION - 1) // 2
"""How many sessions one call of `add` takes."""

_NAME = "sessions"
_WITNESSED = "#witness = :old"


@dataclass(frozen=True, slots=True)
class Listing:
    session: Session
    witness: TraceKey


def load(workspace_id: str, slugs: Iterable[str]) -> dict[str, Listing]:
    """By the slug of the session's id."""
    items = table.main().get_many(_key(workspace_id, each) for each in slugs).values()
    found = [Listing(session_of(item), TraceKey(workspace_id, item["witness"])) for item in items]
    return {slug(listing.session.id): listing for listing in found}


def add(listings: Sequence[Listing], shards: int) -> bool:
    """All or none: False if one is listed already, or its witness has left."""
    workspace_id = listings[0].witness.workspace_id
    writes = [counts.add(workspace_id, _NAME, len(listings), shards)]
    for listing in listings:
        session, witness = listing.session, listing.witness
        item = _key_of(listing).item(row=records.compress(session), witness=witness.slug)
        item |= timeline(workspace_id).entry(session.created, slug(session.id), shards)
        writes += [table.put(item, table.ABSENT), heads.is_in_session(witness, session.id)]
    return _held(writes)


def hand_over(listing: Listing, successor: TraceKey) -> bool:
    """False if the listing has changed, or the successor is not in the session."""
    old, new = listing.witness.slug, successor.slug
    change = table.update(_key_of(listing), "SET #witness = :new", _WITNESSED, old=old, new=new)
    return _held([change, heads.is_in_session(successor, listing.session.id)])


def remove(listing: Listing) -> bool:
    """False if the listing has changed, or its witness is back in the session."""
    witness = listing.witness
    return _held(
        [
            table.delete(_key_of(listing), _WITNESSED, old=witness.slug),
            heads.is_out_of_session(witness, listing.session.id),
            counts.add(witness.workspace_id, _NAME, -1),
        ]
    )


def count(workspace_id: str) -> int:
    return counts.total(workspace_id, _NAME)


def timeline(workspace_id: str) -> Timeline:
    return Timeline(workspace_id, _NAME)


def walk(
    workspace_id: str, since: int | None, until: int | None, page_size: int
) -> Iterator[tuple[str, Session]]:
    """Newest first."""
    rows = timeline(workspace_id).walk(since=since, until=until, page_size=page_size)
    return ((place, session_of(item)) for place, item in rows)


def session_of(item: Item) -> Session:
    return records.expand(Session, item["row"])


def _held(writes: Sequence[Write]) -> bool:
    try:
        table.main().transact(writes)
    except ConditionFailedError:
        return False
    return True


def _key_of(listing: Listing) -> Key:
    return _key(listing.witness.workspace_id, slug(listing.session.id))


def _key(workspace_id: str, session_slug: str) -> Key:
    return Key(f"{workspace_id}#session#{session_slug}", "session")
