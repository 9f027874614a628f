"""How much of each rate limit has been handed out in a window of time."""

from spanloom.domain.ids import slug
from spanloom.storage import table
from spanloom.storage.table import FORMAT, ConditionFailedError, Key


def reserve(workspace_id: str, name: str, window_end: int, amount: int, limit: int) -> int:
    """Add `amount` unless the limit is reached, and return how much was taken before."""
    write = table.update(
        Key(f"{workspace_id}#rate#{slug(name)}#{window_end}", "count"),
        "SET v = :v, expires = :expires ADD #used :amount",
        f"{table.ABSENT} OR #used < :limit",
        v=FORMAT,
        expires=window_end + 60,
        amount=amount,
        limit=limit,
    )
    try:
        used: int = table.state().write(write)["used"]
    except ConditionFailedError:
        return limit
    return used - amount
