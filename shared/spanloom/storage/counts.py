"""Exact counts, changed in the same transaction as the thing that they count."""

import random

from spanloom.storage import table
from spanloom.storage.table import FORMAT, Key, Write

_SHARDS = 16
"""Transactions that touch one item cancel each other, so a count is spread over several."""


def add(workspace_id: str, name: str, change: int) -> Write:
    key = Key(_partition(workspace_id, name), f"{random.randrange(_SHARDS):02d}")
    return table.update(key, "SET v = :v ADD #count :change", v=FORMAT, change=change)


def total(workspace_id: str, name: str) -> int:
    return sum(item["count"] for item in table.main().query(_partition(workspace_id, name)))


def _partition(workspace_id: str, name: str) -> str:
    return f"{workspace_id}#count#{name}"
