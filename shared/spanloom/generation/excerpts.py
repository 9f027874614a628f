"""Traces and notes as data for a prompt: cut to size, and unable to close their own tags."""

import json
from collections.abc import Mapping
from typing import Any

_CUTS = ((4000, 40, 12), (1200, 16, 10), (500, 8, 8), (200, 6, 7), (80, 4, 6), (40, 2, 5))
"""Ever harsher limits on a text's length, a list's length, and depth."""
_FEWEST_KEYS = 12
_BYTES_PER_TOKEN = 3
_ESCAPES = str.maketrans({"<": "\\u003c", "`": "\\u0060", "\u2028": "\\u2028", "\u2029": "\\u2029"})


def tokens(text: str) -> int:
    """An estimate that holds for any provider: prose takes fewer tokens, dense JSON about this."""
    return -(-len(text.encode(errors="replace")) // _BYTES_PER_TOKEN)


def as_data(value: object) -> str:
    """One line of JSON in which nothing can open or close a tag or a code fence."""
    line = json.dumps(value, ensure_ascii=False, separators=(",", ":")).translate(_ESCAPES)
    return line.encode(errors="backslashreplace").decode()


def excerpt(trace: Mapping[str, Any], allowed_tokens: int) -> object:
    """As much of the trace as fits, in its own shape if that can be kept."""
    # An eval that recognised its examples by id would look perfect and be useless.
    anonymous = {key: value for key, value in trace.items() if key not in ("id", "trace_id")}
    for limits in _CUTS:
        shortened = _shorten(anonymous, *limits)
        if tokens(as_data(shortened)) <= allowed_tokens:
            return shortened
    # No character takes more than six bytes once escaped.
    return clip(as_data(shortened), allowed_tokens * _BYTES_PER_TOKEN // 7)


def clip(text: str, length: int) -> str:
    """The start and the end of a long text."""
    if len(text) <= length:
        return text
    head = length * 3 // 4
    return f"{text[:head]}[… {len(text) - length} characters cut …]{text[head - length :]}"


def _shorten(value: object, length: int, items: int, depth: int) -> object:
    if isinstance(value, str):
        return clip(value, length)
    if not isinstance(value, dict | list) or not value:
        return value
    if depth == 0:
        return "[… cut …]"
    if isinstance(value, dict):
        kept = list(value.items())[: max(items, _FEWEST_KEYS)]
        cut = {"[… keys cut …]": len(value) - len(kept)} if len(kept) < len(value) else {}
        return {clip(key, 80): _shorten(each, length, items, depth - 1) for key, each in kept} | cut
    half = items // 2
    first, last = (value, []) if len(value) <= items else (value[:half], value[-half:])
    return [
        *(_shorten(each, length, items, depth - 1) for each in first),
        *([f"[… {len(value) - items} items cut …]"] if last else []),
        *(_shorten(each, length, items, depth - 1) for each in last),
    ]
