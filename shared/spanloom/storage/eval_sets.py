"""A workspace's eval sets: one item for each, which holds its counts, and one for each name."""

from collections.abc import Mapping
from dataclasses import replace

from spanloom.domain import times
from spanloom.domain.errors import ConflictError
from spanloom.domain.ids import slug
from spanloom.domain.labels import MAX_LABELS, RATINGS, EvalSet, Rating, Stats
from spanloom.storage import records, table
from spanloom.storage.table import ConditionFailedError, Item, Key, Write

_SET = "set#"
_OPEN = f"{table.PRESENT} AND attribute_not_exists(#closed)"


def get(workspace_id: str, set_id: str) -> EvalSet | None:
    item = table.main().get(_key(workspace_id, set_id))
    return _read(item) if item and "closed" not in item else None


def every(workspace_id: str) -> list[EvalSet]:
    return [_read(item) for item in _items(workspace_id) if "closed" not in item]


def closed(workspace_id: str) -> list[str]:
    """The ids of sets whose delete has begun and not ended."""
    return [_read(item).id for item in _items(workspace_id) if "closed" in item]


def add(workspace_id: str, new: EvalSet) -> None:
    """Raises ConflictError if the name is taken."""
    item = _key(workspace_id, new.id).item(
        row=_row(new),
        minimum=new.minimum_examples,
        updated=new.updated,
        total=0,
        **dict.fromkeys(RATINGS, 0),
    )
    try:
        table.main().transact([_claim(workspace_id, new), table.put(item)])
    except ConditionFailedError as failure:
        raise _taken(new, failure) from None


def change(workspace_id: str, old: EvalSet, new: EvalSet) -> bool:
    """False if the set's own fields have changed since `old` was read. Raises ConflictError."""
    writes = [
        table.update(
            _key(workspace_id, old.id),
            "SET #row = :row, #minimum = :minimum, #updated = :now",
            f"{_OPEN} AND #row = :old",
            row=_row(new),
            minimum=new.minimum_examples,
            now=times.now(),
            old=_row(old),
        )
    ]
    if new.name != old.name:
        writes += [_claim(workspace_id, new), table.delete(_name_key(workspace_id, old.name))]
    try:
        table.main().transact(writes)
    except ConditionFailedError as failure:
        if failure.index:
            raise _taken(new, failure) from None
        return False
    return True


def close(workspace_id: str, old: EvalSet) -> bool:
    """Hides the set, frees its name and refuses it more labels. False if `old` is out of date."""
    hide = table.update(
        _key(workspace_id, old.id),
        "SET #closed = :now",
        f"{_OPEN} AND #row = :old",
        now=times.now(),
        old=_row(old),
    )
    try:
        table.main().transact([hide, table.delete(_name_key(workspace_id, old.name))])
    except ConditionFailedError:
        return False
    return True


def remove(workspace_id: str, set_id: str) -> None:
    table.main().write(table.delete(_key(workspace_id, set_id)))


def recount(workspace_id: str, set_id: str, changes: Mapping[Rating, int]) -> Write:
    """For the transaction that changes a label. It fails if the set is closed or full."""
    growth = sum(changes.values())
    steps = {"total": growth} | {str(rating): step for rating, step in changes.items()}
    return table.update(
        _key(workspace_id, set_id),
        "SET #updated = :now ADD " + ", ".join(f"#{name} :{name}" for name in steps),
        f"{_OPEN} AND #total <= :room",
        now=times.now(),
        room=MAX_LABELS - growth,
        **steps,
    )


def note_readiness(workspace_id: str, set_id: str) -> tuple[EvalSet | None, bool]:
    """The set, and whether this caller is the first to see that it has reached its minimum."""
    key = _key(workspace_id, set_id)
    item = table.main().get(key)
    if item is None or "closed" in item:
        return None, False
    found = _read(item)
    if found.ready == ("reached" in item):
        return found, False
    if found.ready:
        first = f"{_OPEN} AND attribute_not_exists(#reached) AND #total >= #minimum"
        return found, table.main().write_if(table.update(key, "SET #reached = :on", first, on=True))
    table.main().write_if(table.update(key, "REMOVE #reached", "#total < #minimum"))
    return found, False


def _items(workspace_id: str) -> list[Item]:
    return list(table.main().query(_partition(workspace_id), prefix=_SET))


def _claim(workspace_id: str, holder: EvalSet) -> Write:
    return table.put(_name_key(workspace_id, holder.name).item(holder=holder.id), table.ABSENT)


def _taken(wanted: EvalSet, failure: ConditionFailedError) -> ConflictError:
    return ConflictError(
        f"An eval set named {wanted.name!r} already exists",
        details={"field": "name", "eval_set_id": (failure.old or {}).get("holder")},
    )


def _row(eval_set: EvalSet) -> bytes:
    """Without what labels change, so that labelling never gets in the way of an edit."""
    return records.pack(replace(eval_set, stats=Stats(), updated=0))


def _read(item: Item) -> EvalSet:
    stats = Stats(*(item[rating] for rating in RATINGS))
    return replace(records.unpack(EvalSet, item["row"]), stats=stats, updated=item["updated"])


def _key(workspace_id: str, set_id: str) -> Key:
    return Key(_partition(workspace_id), _SET + slug(set_id))


def _name_key(workspace_id: str, name: str) -> Key:
    return Key(_partition(workspace_id), f"name#{slug(name)}")


def _partition(workspace_id: str) -> str:
    return f"{workspace_id}#eval-sets"
