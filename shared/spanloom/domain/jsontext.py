"""JSON that loses nothing: NaN, huge integers and lone surrogates all survive storage."""

import json
import math
from typing import Any, TypeAlias

Json: TypeAlias = Any
"""A value that a user supplied, of whatever shape."""

MAX_DEPTH = 100
"""How deep users' JSON may nest."""

_lossless = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), check_circular=False)
_strict = json.JSONEncoder(separators=(",", ":"), allow_nan=False, check_circular=False)


def pack(value: Json) -> bytes:
    """Encode for storage. Only `unpack` is sure to read the result."""
    return _lossless.encode(value).encode("utf-8", "surrogatepass")


def unpack(data: bytes) -> Json:
    return json.loads(data.decode("utf-8", "surrogatepass"))


def strict(value: Json) -> str:
    """Encode as ASCII that any JSON parser accepts; NaN and the infinities become strings."""
    try:
        return _strict.encode(value)
    except ValueError:
        return _strict.encode(_finite(value))


def as_text(value: Json) -> str:
    """A string as it is, anything else as readable JSON."""
    return value if isinstance(value, str) else json.dumps(_finite(value), ensure_ascii=False)


def optional_text(value: Json) -> str | None:
    return None if value is None else as_text(value)


def parse_structure(value: Json) -> Json:
    """The object or array that a string spells, else the value unchanged.

    Scalars are left alone, since nothing tells the string "123" from the number.
    """
    if not isinstance(value, str) or not value.lstrip().startswith(("{", "[")):
        return value
    try:
        parsed = json.loads(value)
    except (ValueError, RecursionError):
        return value
    return value if too_deep(parsed) else parsed


def too_deep(value: Json, limit: int = MAX_DEPTH) -> bool:
    level = [value] if isinstance(value, dict | list) else []
    for _ in range(limit):
        if not level:
            return False
        level = [
            child
            for node in level
            for child in (node.values() if isinstance(node, dict) else node)
            if isinstance(child, dict | list)
        ]
    return bool(level)


def _finite(value: Json) -> Json:
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)
    if isinstance(value, dict):
        return {key: _finite(child) for key, child in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(child) for child in value]
    return value
