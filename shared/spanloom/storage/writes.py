"""Keys, items and writes as plain values. `table` carries them out, and offers these names too."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

Item: TypeAlias = dict[str, Any]
"""Attributes are str, int, bool, bytes or a set of str; None is left out."""

FORMAT = 1
"""Written to every item as `v`."""


class Key(NamedTuple):
    pk: str
    sk: str

    @classmethod
    def of(cls, item: Item) -> "Key":
        return cls(item["pk"], item["sk"])

    def item(self, **attributes: Any) -> Item:
        return {"pk": self.pk, "sk": self.sk, "v": FORMAT, **attributes}


class ConditionFailedError(Exception):
    """`old` is the item that was in the way, and `index` the failed write of a transaction."""

    def __init__(self, old: Item | None, index: int = 0) -> None:
        super().__init__(f"the condition of write {index} failed")
        self.old = old
        self.index = index


@dataclass(frozen=True, slots=True)
class Write:
    """One write. In expressions `#name` is the attribute `name`, and `:name` is `values[name]`."""

    action: Literal["Put", "Update", "Delete", "ConditionCheck"]
    target: Item | Key
    update: str | None = None
    condition: str | None = None
    values: Mapping[str, Any] = field(default_factory=dict)

    @property
    def weight(self) -> int:
        """Roughly the bytes that it carries."""
        carried = self.values if isinstance(self.target, Key) else self.target
        return sum(len(value) for value in carried.values() if isinstance(value, str | bytes))


ABSENT = "attribute_not_exists(pk)"
PRESENT = "attribute_exists(pk)"


def put(item: Item, condition: str | None = None, **values: Any) -> Write:
    return Write("Put", item, None, condition, values)


def update(key: Key, expression: str, condition: str | None = None, **values: Any) -> Write:
    return Write("Update", key, expression, condition, values)


def delete(key: Key, condition: str | None = None, **values: Any) -> Write:
    return Write("Delete", key, None, condition, values)


def check(key: Key, condition: str, **values: Any) -> Write:
    return Write("ConditionCheck", key, None, condition, values)
