"""Leases on a workspace's numbered slots for event streams. One that is not renewed lapses."""

import random
import secrets
from typing import NamedTuple

from spanloom.domain import times
from spanloom.storage import table
from spanloom.storage.table import Key


class Lease(NamedTuple):
    slot: int
    holder: str


def hold(workspace_id: str, held: Lease | None, *, slots: int, seconds: float) -> Lease | None:
    """Renews `held`, or takes a free slot. None if all are taken."""
    now = times.now()
    until = now + int(seconds * times.SECOND)
    if held and held.slot < slots and _take(workspace_id, held, now, until):
        return held
    leases = table.state().query(_partition(workspace_id))
    taken = {int(item["sk"]) for item in leases if item["until"] > now}
    free = [slot for slot in range(slots) if slot not in taken]
    random.shuffle(free)
    holder = secrets.token_hex(4)
    tried = (Lease(slot, holder) for slot in free)
    return next((lease for lease in tried if _take(workspace_id, lease, now, until)), None)


def _take(workspace_id: str, lease: Lease, now: int, until: int) -> bool:
    item = Key(_partition(workspace_id), f"{lease.slot:04d}").item(
        holder=lease.holder, until=until, expires=until // times.SECOND + 3600
    )
    free = f"{table.ABSENT} OR #holder = :holder OR #until <= :now"
    return table.state().write_if(table.put(item, free, holder=lease.holder, now=now))


def _partition(workspace_id: str) -> str:
    return f"{workspace_id}#stream-slots"
