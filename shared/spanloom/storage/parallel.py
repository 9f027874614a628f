"""Independent AWS calls, made side by side."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

WORKERS = 8


def each(call: Callable[[T], R], values: Iterable[T]) -> list[R]:
    """The results in order. No call outlives this one: Lambda would freeze it half done."""
    pending = list(values)
    if len(pending) <= 1 or WORKERS == 1:
        return [call(value) for value in pending]
    with ThreadPoolExecutor(min(WORKERS, len(pending))) as pool:
        return list(pool.map(call, pending))
