"""The export file: JSON Lines, with a header, then items and objects, then a closing line."""

import base64
import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

from spanloom.domain.errors import InvalidError

FORMAT = "spanloom-export"
VERSION = 1
MAX_LINE_BYTES = 4 * 1024 * 1024


@dataclass(frozen=True, slots=True)
class Header:
    workspace: str
    exported_at: str
    settings: dict[str, Any]


@dataclass(frozen=True, slots=True)
class Record:
    """A stored item, whose attributes are text, whole numbers, flags, bytes or sets of text."""

    item: dict[str, Any]


@dataclass(frozen=True, slots=True)
class Part:
    """Some of an object. Its parts follow each other, numbered from 0."""

    name: str
    number: int
    data: bytes


@dataclass(frozen=True, slots=True)
class Closing:
    """`sha256` is that of all the lines before it."""

    items: int
    objects: int
    sha256: str


Entry: TypeAlias = Header | Record | Part | Closing


class Writer:
    """Spells entries as lines, and keeps the tally that the closing line gives."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._hash = hashlib.sha256()

    def line(self, entry: Entry) -> bytes:
        line = json.dumps(_spelt(entry), separators=(",", ":")).encode() + b"\n"
        self.count(entry, line)
        return line

    def count(self, entry: Entry, line: bytes) -> None:
        self._hash.update(line.rstrip(b"\r\n") + b"\n")
        self._counts["items"] += isinstance(entry, Record)
        self._counts["objects"] += isinstance(entry, Part) and entry.number == 0

    def closing(self) -> Closing:
        return Closing(self._counts["items"], self._counts["objects"], self._hash.hexdigest())


def read(lines: Iterable[bytes]) -> Iterator[Entry]:
    """The header comes first and the closing last, or else InvalidError is raised."""
    tally, closed, number = Writer(), False, 0
    for number, line in enumerate(lines, 1):
        if closed:
            raise InvalidError(f"Line {number:,} follows the export's closing line")
        entry = _header(line) if number == 1 else _entry(line, number)
        closed = isinstance(entry, Closing)
        if closed and entry != tally.closing():
            raise InvalidError("The export does not match its closing line: it has been changed")
        tally.count(entry, line)
        yield entry
    if not closed:
        raise InvalidError(f"The export is cut short: it has {number:,} lines and no closing line")


def _spelt(entry: Entry) -> dict[str, Any]:
    match entry:
        case Header(workspace, exported_at, settings):
            about = {"workspace": workspace, "exported_at": exported_at, "settings": settings}
            return {"format": FORMAT, "version": VERSION, **about}
        case Record(item):
            return {"item": {name: _to_json(value) for name, value in item.items()}}
        case Part(name, number, data):
            return {"object": name, "part": number, "data": _to_json(data)}
        case Closing(items, objects, sha256):
            return {"end": {"items": items, "objects": objects, "sha256": sha256}}


def _header(line: bytes) -> Header:
    match _parsed(line):
        case {"format": str(name), "version": int(version), **rest} if name == FORMAT:
            if version > VERSION:
                raise InvalidError(
                    f"The export is of version {version}, and this Spanloom reads up to {VERSION}"
                )
            match rest:
                case {"workspace": str(source), "exported_at": str(at), "settings": dict(settings)}:
                    return Header(source, at, settings)
    raise InvalidError("This is not a Spanloom export: its first line is not an export's header")


def _entry(line: bytes, number: int) -> Entry:
    damaged = InvalidError(f"The export is cut short or damaged at line {number:,}")
    try:
        match _parsed(line):
            case {"item": dict(item)}:
                return Record({name: _from_json(value) for name, value in item.items()})
            case {"object": str(name), "part": int(part), "data": {"base64": str(data)}}:
                return Part(name, part, base64.b64decode(data, validate=True))
            case {"end": {"items": int(items), "objects": int(objects), "sha256": str(sha256)}}:
                return Closing(items, objects, sha256)
    except ValueError:
        raise damaged from None
    raise damaged


def _parsed(line: bytes) -> object:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None


def _to_json(value: object) -> object:
    if isinstance(value, bytes):
        return {"base64": base64.b64encode(value).decode()}
    return sorted(value) if isinstance(value, set) else value


def _from_json(value: object) -> object:
    match value:
        case {"base64": str(data)}:
            return base64.b64decode(data, validate=True)
        case list() if value and all(isinstance(each, str) for each in value):
            return set(value)
        case str() | int():
            return value
    raise ValueError("not an attribute")
