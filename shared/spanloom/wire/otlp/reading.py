"""One span on its way to becoming patches: conventions move attributes into fields."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

from spanloom.domain.jsontext import Json
from spanloom.domain.patches import Kind, Patch, SpanPatch, TracePatch
from spanloom.domain.usage import Usage
from spanloom.wire.otlp import values
from spanloom.wire.otlp.records import Attributes, Origin

T = TypeVar("T")
Fields: TypeAlias = Mapping[str, tuple[str, Callable[[Json], object]]]
"""Attribute names, most trusted first, each with the field that it fills and its reader."""


@dataclass(slots=True)
class Reading:
    """Whatever is unusable, or meant for a field already filled, stays in `attributes`."""

    origin: Origin
    attributes: Attributes
    span: SpanPatch
    trace: TracePatch

    def fill(self, patch: Patch, fields: Fields) -> None:
        attributes = self.attributes
        for key in fields:
            if key in attributes:
                name, read = fields[key]
                if getattr(patch, name) is None and (value := read(attributes[key])) is not None:
                    setattr(patch, name, value)
                    del attributes[key]

    def take(self, key: str, read: Callable[[Json], T | None]) -> T | None:
        if key not in self.attributes or (value := read(self.attributes[key])) is None:
            return None
        del self.attributes[key]
        return value

    def take_under(self, prefix: str) -> Attributes:
        """The attributes whose names begin with the prefix, without it."""
        keys = [key for key in self.attributes if key.startswith(prefix)]
        return {key[len(prefix) :]: self.attributes.pop(key) for key in keys}

    def fill_usage(self, names: Mapping[str, str]) -> None:
        """`names` maps attributes to fields of Usage."""
        if self.span.usage is not None:
            return
        counts: dict[str, int] = {}
        for key, name in names.items():
            wanted = key in self.attributes and name not in counts
            if wanted and (count := self.take(key, values.whole)) is not None:
                counts[name] = count
        if counts:
            self.span.usage = _inclusive(counts)


def kind_among(kinds: Mapping[str, Kind]) -> Callable[[Json], Kind | None]:
    return lambda value: kinds.get(value.lower()) if isinstance(value, str) else None


def _inclusive(counts: dict[str, int]) -> Usage:
    """Conventions count cached and reasoning tokens inside input and output.

    Some instrumentations pass on a provider's separate counts instead. That shows as a part
    larger than its whole, or as a total that adds the part on.
    """
    tokens_in, tokens_out, total = counts.get("input"), counts.get("output"), counts.get("total")
    read, written = counts.get("cache_read"), counts.get("cache_write")
    cached, reasoning = (read or 0) + (written or 0), counts.get("reasoning", 0)
    surplus = (total or 0) - (tokens_in or 0) - (tokens_out or 0)
    both = cached + reasoning
    if cached and (cached > (tokens_in or 0) or surplus in (cached, both)):
        tokens_in, total = values.whole((tokens_in or 0) + cached), None
    if reasoning and (reasoning > (tokens_out or 0) or surplus in (reasoning, both)):
        tokens_out, total = values.whole((tokens_out or 0) + reasoning), None
    return Usage(tokens_in, tokens_out, total, read, written, counts.get("reasoning"))
