"""Limits by the clock minute, counted across all processes with at most one write a call.

Up to 1,999 a minute every call is written, so the count is exact. Above that a busy process
reserves a block and spends it from memory, which keeps the counter cool. A limit is never
overrun; what an idle process has reserved is lost for the rest of the minute.
"""

import threading
from dataclasses import dataclass

from spanloom.domain import times
from spanloom.domain.errors import SpanloomError
from spanloom.storage import rate_counters

_WINDOW_SECONDS = 60
_BLOCKS_PER_WINDOW = 1_000


@dataclass(frozen=True, slots=True)
class Allowance:
    """The answer to one call. `reset` is in Unix seconds, and `retry_after` seconds away."""

    granted: int
    limit: int
    remaining: int
    reset: int
    retry_after: int


class RateLimitedError(SpanloomError):
    """A limit is used up until `allowance.reset`."""

    def __init__(self, allowance: Allowance, message: str = "Rate limit exceeded") -> None:
        reset_at = times.to_iso(allowance.reset * times.SECOND).replace(".000", "")
        super().__init__(message, details={"limit": allowance.limit, "reset_at": reset_at})
        self.allowance = allowance


@dataclass(slots=True)
class _Lease:
    """`unreserved` is what no process had reserved when this one last asked."""

    unreserved: int
    held: int = 0
    spent: int = 0

    def spend(self, wanted: int) -> int:
        granted = min(wanted, self.held)
        self.held -= granted
        self.spent += granted
        return granted


_leases: dict[int, dict[tuple[str, str, int], _Lease]] = {}
_lock = threading.Lock()


def take(workspace_id: str, name: str, limit: int, count: int = 1) -> Allowance:
    """Grant as much of `count` as is left this minute. `name` is any text, such as a unit's id."""
    now = times.now() // times.SECOND
    reset = now - now % _WINDOW_SECONDS + _WINDOW_SECONDS
    with _lock:
        if reset not in _leases:
            _leases.clear()
        lease = _leases.setdefault(reset, {}).setdefault((workspace_id, name, limit), _Lease(limit))
        granted = lease.spend(count)
    if granted < count and lease.unreserved:
        # A block is no larger than what this process has spent, so a quiet one strands little.
        amount = max(count - granted, min(limit // _BLOCKS_PER_WINDOW, lease.spent))
        left = limit - rate_counters.reserve(workspace_id, name, reset, amount, limit)
        with _lock:
            lease.held += min(amount, left)
            lease.unreserved = min(lease.unreserved, max(left - amount, 0))
            granted += lease.spend(count - granted)
    return Allowance(granted, limit, lease.unreserved + lease.held, reset, reset - now)


def forget() -> None:
    """Drop what this process has reserved, as a new process would start."""
    with _lock:
        _leases.clear()
