"""Python values to and from DynamoDB's typed attributes.

Floats, lists and maps are left out on purpose: DynamoDB cannot hold all that JSON can, so
structured values are stored as packed bytes.
"""

import base64
from collections.abc import Mapping
from typing import Any


def encode(item: Mapping[str, Any]) -> dict[str, Any]:
    return {name: _typed(value) for name, value in item.items() if value is not None}


def decode(item: Mapping[str, Any]) -> dict[str, Any]:
    return {name: _plain(value) for name, value in item.items()}


def _typed(value: object) -> dict[str, Any]:
    if isinstance(value, str):
        return {"S": value}
    if isinstance(value, bytes):
        return {"B": value}
    if isinstance(value, bool):
        return {"BOOL": value}
    if isinstance(value, int):
        return {"N": str(int(value))}
    if isinstance(value, set | frozenset):
        return {"SS": sorted(value)}
    raise TypeError(f"{type(value).__name__} is not stored as an attribute")


def _plain(typed: Mapping[str, Any]) -> Any:
    ((kind, value),) = typed.items()
    if kind == "N":
        return int(value)
    if kind == "SS":
        return set(value)
    if kind == "B" and isinstance(value, str):  # As in a stream record.
        return base64.b64decode(value)
    return value
