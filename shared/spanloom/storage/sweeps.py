"""How far the retention sweep has come in a workspace."""

from dataclasses import dataclass, field

from spanloom.storage import records, table
from spanloom.storage.table import Key


@dataclass(slots=True)
class Sweep:
    """One pass over a workspace. `after` is a position in the list that `stage` walks.

    `expiring` are the traces in hand. One that is half deleted is in no list but this.
    """

    days: int = 0
    began: int = 0
    stage: int = 0
    after: str | None = None
    expiring: list[str] = field(default_factory=list)


def load(workspace_id: str) -> Sweep:
    item = table.main().get(_key(workspace_id))
    return records.expand(Sweep, item["body"]) if item else Sweep()


def save(workspace_id: str, sweep: Sweep) -> None:
    table.main().write(table.put(_key(workspace_id).item(body=records.compress(sweep))))


def _key(workspace_id: str) -> Key:
    return Key(f"{workspace_id}#sweep", "retention")
