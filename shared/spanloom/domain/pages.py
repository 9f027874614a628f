"""One page of a longer list."""

from dataclasses import dataclass
from typing import Generic, TypeVar

T = TypeVar("T")

MAX_DEPTH = 10_000
"""How far into a list an offset or page number may reach. Cursors have no such limit."""


@dataclass(frozen=True, slots=True)
class Page(Generic[T]):
    """`cursor` is None at the end of the list; a page may be short, or empty, before that."""

    items: list[T]
    cursor: str | None = None


@dataclass(frozen=True, slots=True)
class CountedPage(Page[T]):
    """A page with the size of the whole list, or a lower bound on it if not `exact`."""

    total: int = 0
    exact: bool = True
