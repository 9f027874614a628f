"""Traces added up over equal stretches of time."""

from collections.abc import Iterable
from dataclasses import dataclass

from spanloom.domain.times import SECOND
from spanloom.domain.traces import Summary

MAX_BUCKETS = 60
_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)


@dataclass(slots=True)
class Bucket:
    start: int
    traces: int = 0
    errors: int = 0
    tokens: int = 0
    cost: float = 0.0


@dataclass(frozen=True, slots=True)
class Totals:
    """Unless `complete`, older traces were left unread, and the first bucket may lack some."""

    width: int
    buckets: list[Bucket]
    complete: bool


def add_up(rows: Iterable[Summary], first: int, last: int, *, complete: bool) -> Totals:
    """Buckets of a round width cover `first` to `last`, both inclusive, as they do every row."""
    width = _width(first, last)
    buckets = {n: Bucket(n * width) for n in range(first // width, last // width + 1)}
    for row in rows:
        bucket = buckets[row.start // width]
        bucket.traces += 1
        bucket.errors += row.status == "error"
        bucket.tokens += row.total_tokens
        bucket.cost += row.cost or 0.0
    return Totals(width, list(buckets.values()), complete)


def _width(first: int, last: int) -> int:
    def fits(width: int) -> bool:
        return last // width - first // width < MAX_BUCKETS

    widths = [minutes * 60 * SECOND for minutes in _MINUTES]
    while not fits(widths[-1]):
        widths.append(widths[-1] * 2)
    return next(filter(fits, widths))
