"""Models' prices as they were looked up, kept for a while in the table of what may be lost."""

from dataclasses import dataclass

from spanloom.domain import times
from spanloom.domain.ids import slug
from spanloom.domain.usage import Rates
from spanloom.storage import records, table
from spanloom.storage.table import Key

_LIFE = 30 * times.DAY


@dataclass(frozen=True, slots=True)
class Note:
    """`rates` is None for a model with no known price. They hold for calls from `since` on."""

    rates: Rates | None
    since: int


def get(workspace_id: str, name: str) -> Note | None:
    item = table.state().get(_key(workspace_id, name))
    return records.unpack(Note, item["row"]) if item else None


def put(workspace_id: str, name: str, note: Note) -> None:
    expires = (times.now() + _LIFE) // times.SECOND
    item = _key(workspace_id, name).item(row=records.pack(note), expires=expires)
    table.state().write(table.put(item))


def _key(workspace_id: str, name: str) -> Key:
    return Key(f"{workspace_id}#price#{slug(name)}", "price")
