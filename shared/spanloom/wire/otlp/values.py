"""Lenient readers of attribute values. Each gives None for a value that it cannot use."""

from spanloom.domain.jsontext import Json, parse_structure
from spanloom.domain.usage import MAX_TOKENS


def text(value: Json) -> str | None:
    """Numbers count as text, since many programs number their users."""
    if type(value) is str:
        return value or None
    return str(value) if type(value) in (int, float) else None


def whole(value: Json, limit: int = MAX_TOKENS) -> int | None:
    if isinstance(value, str):
        value = int(value) if value.isdecimal() and len(value) <= 20 else _float(value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return value if type(value) is int and 0 <= value <= limit else None


def flag(value: Json) -> bool | None:
    if isinstance(value, str):
        return {"true": True, "false": False}.get(value.lower())
    return value if isinstance(value, bool) else None


def mapping(value: Json) -> dict[str, Json] | None:
    parsed = parse_structure(value)
    return parsed if isinstance(parsed, dict) else None


def tags(value: Json) -> list[str] | None:
    parsed = parse_structure(value)
    items = parsed if isinstance(parsed, list) else [parsed]
    return [tag for item in items if (tag := text(item))] or None


def _float(value: str) -> float | None:
    try:
        return float(value)
    except ValueError:
        return None
