"""Exact counts, changed in the same transaction as the thing that they count."""

import random

from spanloom.storage import table
from spanloom.storage.table import FORMAT, Key, Write

_ITEMS_PER_SHARD = 8
"""Transactions that touch one item cancel each other, so a count is spread over several."""


def add(workspace_id: str, name: str, change: int, shards: int = 2) -> Write:
    """A count that every arrival moves is given the workspace's `index_shards`."""
    key = Key(_partition(workspace_id, name), f"{random.randrange(_ITEMS_PER_SHARD * shards):02d}")
    return table.update(key, "SET v = :v ADD #count :change", v=FORMAT, change=change)


def total(workspace_id: str, name: str) -> int:
    return sum(item["count"] for item in table.main().query(_partition(workspace_id, name)))


def shares(workspace_id: str, name: str) -> dict[str, int]:
    return {
        item["sk"]: item["count"] for item in table.main().query(_partition(workspace_id, name))
    }


def correct(workspace_id: str, name: str, before: dict[str, int], counted: int) -> bool:
    """Makes the total `counted`. False if it has moved since `before`, when counting began."""
    if shares(workspace_id, name) != before:
        return False
    if not (error := counted - sum(before.values())):
        return True
    key, old = Key(_partition(workspace_id, name), "00"), before.get("00", 0)
    unchanged = f"{table.ABSENT} OR #count = :old"
    return table.main().write_if(table.put(key.item(count=old + error), unchanged, old=old))


def _partition(workspace_id: str, name: str) -> str:
    return f"{workspace_id}#count#{name}"
