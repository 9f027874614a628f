"""Dataclasses to and from the bytes that are stored.

Fields at their default are left out and unknown fields are passed over, so a dataclass can gain
a field with a default and still open what was stored before. Renaming a field, or changing its
default, changes the stored format.
"""

import dataclasses
import types
import typing
import zlib
from collections.abc import Callable
from enum import Enum
from functools import cache
from typing import Any, TypeVar

from spanloom.domain import jsontext

T = TypeVar("T")
_Convert = Callable[[Any], Any]
_NO_DEFAULT = object()


def pack(record: object) -> bytes:
    return jsontext.pack(to_plain(record))


def unpack(kind: type[T], data: bytes) -> T:
    return from_plain(kind, jsontext.unpack(data))


def compress(record: object) -> bytes:
    return zlib.compress(pack(record))


def expand(kind: type[T], data: bytes) -> T:
    return unpack(kind, zlib.decompress(data))


def to_plain(record: Any) -> dict[str, Any]:
    kind: Any = type(record)
    plain = {}
    for name, default, write, _ in _fields(kind):
        value = getattr(record, name)
        # 0 == False, so equality alone would take one for the other.
        if value is not default and not (type(value) is type(default) and value == default):
            plain[name] = value if write is None or value is None else write(value)
    return plain


def from_plain(kind: type[T], plain: dict[str, Any]) -> T:
    hashable: Any = kind
    return kind(
        **{
            name: plain[name] if read is None or plain[name] is None else read(plain[name])
            for name, _, _, read in _fields(hashable)
            if name in plain
        }
    )


@cache
def _fields(kind: Any) -> list[tuple[str, Any, _Convert | None, _Convert | None]]:
    hints = typing.get_type_hints(kind)
    return [
        (field.name, _default(field), *_converters(hints[field.name]))
        for field in dataclasses.fields(kind)
    ]


def _default(field: "dataclasses.Field[Any]") -> Any:
    if field.default_factory in (list, dict):
        return field.default_factory()
    return _NO_DEFAULT if field.default is dataclasses.MISSING else field.default


def _converters(hint: Any) -> tuple[_Convert | None, _Convert | None]:
    """How to write and read a value of this type, if JSON does not hold it as it is."""
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        return to_plain, lambda plain: from_plain(hint, plain)
    if isinstance(hint, type) and issubclass(hint, Enum):
        return (lambda member: member.value), hint
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in (types.UnionType, typing.Union):
        present = [argument for argument in arguments if argument is not types.NoneType]
        return _converters(present[0]) if len(present) == 1 else (None, None)
    if origin is tuple:
        return list, tuple
    if origin in (list, dict):
        write, read = _converters(arguments[-1])
        if write and read:
            return _for_each(origin, write), _for_each(origin, read)
    return None, None


def _for_each(container: type, convert: _Convert) -> _Convert:
    if container is list:
        return lambda values: [convert(value) for value in values]
    return lambda values: {key: convert(value) for key, value in values.items()}
