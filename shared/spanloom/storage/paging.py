"""Pages and cursors over a walk of an index, with a bound on the work that one request does."""

import base64
import re
from collections.abc import Callable, Iterable
from typing import TypeVar

from spanloom.domain.errors import InvalidError
from spanloom.domain.ids import fingerprint
from spanloom.domain.pages import MAX_DEPTH, CountedPage, Page

T = TypeVar("T")
R = TypeVar("R")

CURSOR_BUDGET = 2_000
"""How many rows a page by cursor examines before it returns what it has."""
COUNT_BUDGET = 500
"""How many rows are examined for a filtered total, unless filling the page takes more."""

_POSITION = re.compile(r"\d{21}#[\w.:~#-]{0,300}", re.ASCII)


def write_cursor(scope: str, position: str) -> str:
    """`scope` names the workspace and the list, so that no other list accepts the cursor."""
    return base64.urlsafe_b64encode(f"{_seal(scope)}{position}".encode()).decode().rstrip("=")


def read_cursor(scope: str, cursor: str | None) -> str | None:
    if not cursor:
        return None
    try:
        text = base64.urlsafe_b64decode(cursor + "==").decode()
    except ValueError:
        text = ""
    position = text.removeprefix(_seal(scope))
    if position == text or not _POSITION.fullmatch(position):
        raise InvalidError("cursor is not one that this list gave", details={"field": "cursor"})
    return position


def page(
    scope: str,
    rows: Iterable[tuple[str, R]],
    select: Callable[[R], T | None],
    limit: int,
    budget: int = CURSOR_BUDGET,
) -> Page[T]:
    """`select` gives the value of a row that belongs on the page, else None."""
    items: list[T] = []
    last = ""
    for examined, (position, row) in enumerate(rows):
        if examined >= budget or ((value := select(row)) is not None and len(items) == limit):
            return Page(items, write_cursor(scope, last))
        if value is not None:
            items.append(value)
        last = position
    return Page(items)


def counted_page(
    scope: str,
    rows: Iterable[tuple[str, R]],
    select: Callable[[R], T | None],
    *,
    limit: int,
    offset: int = 0,
    total: int | None = None,
) -> CountedPage[T]:
    """A page by offset. Without the list's `total`, matches are counted as far as is cheap."""
    if offset + limit > MAX_DEPTH:
        raise InvalidError(
            f"A page may not reach past row {MAX_DEPTH:,}: narrow the time range or use a cursor"
        )
    items: list[T] = []
    matches, resume, finished = 0, "", True
    for examined, (position, row) in enumerate(rows, 1):
        if (value := select(row)) is not None:
            matches += 1
            if offset < matches <= offset + limit:
                items.append(value)
        if matches <= offset + limit:
            resume = position
        enough = matches > offset + limit and (total is not None or examined > COUNT_BUDGET)
        if enough or examined > MAX_DEPTH:
            finished = False
            break
    if matches < offset and not finished:
        raise InvalidError(
            f"The page lies past the first {MAX_DEPTH:,} rows examined: "
            "narrow the time range or use a cursor"
        )
    cursor = None if finished and matches <= offset + limit else write_cursor(scope, resume)
    if total is None:
        return CountedPage(items, cursor, matches, exact=finished)
    return CountedPage(items, cursor, total)


def _seal(scope: str) -> str:
    return fingerprint(scope.encode())[:8]
