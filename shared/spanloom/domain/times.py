"""Instants, held everywhere as whole nanoseconds since the Unix epoch."""

import time
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Literal

SECOND = 1_000_000_000
MILLISECOND = 1_000_000
DAY = 86_400 * SECOND
LATEST = 253_402_300_800 * SECOND - 1
"""The end of the year 9999, past which ISO 8601 cannot go."""

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def now() -> int:
    return time.time_ns()


def from_iso(text: str) -> int:
    """Read an ISO 8601 time, taking one with no offset as UTC. Raises ValueError."""
    try:
        moment = datetime.fromisoformat(text.strip().upper())
    except ValueError:
        raise ValueError("expected an ISO 8601 time such as 2025-01-31T09:30:00Z") from None
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=UTC)
    return _in_range((moment - _EPOCH) // timedelta(microseconds=1) * 1000)


def from_seconds(seconds: float) -> int:
    """Read Unix seconds so that `to_seconds` gives the same float back. Raises ValueError."""
    exact = Decimal(repr(seconds))
    if not exact.is_finite():
        raise ValueError("expected a finite number of seconds since 1970")
    return _in_range(int(exact * SECOND))


def to_seconds(instant: int) -> float:
    return instant / SECOND


def to_iso(instant: int, precision: Literal["milliseconds", "microseconds"] | None = None) -> str:
    """UTC with a `Z`; by default microseconds appear only when there are any."""
    moment = _EPOCH + timedelta(microseconds=instant // 1000)
    precision = precision or ("microseconds" if moment.microsecond % 1000 else "milliseconds")
    return moment.isoformat(timespec=precision).removesuffix("+00:00") + "Z"


def optional_iso(instant: int | None) -> str | None:
    return None if instant is None else to_iso(instant)


def _in_range(instant: int) -> int:
    if not 0 <= instant <= LATEST:
        raise ValueError("the time must lie between the years 1970 and 9999")
    return instant
