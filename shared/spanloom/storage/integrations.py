"""A workspace's integrations. Their keys are kept apart, as secrets."""

from dataclasses import replace

from spanloom.domain.ids import slug
from spanloom.domain.integrations import Integration
from spanloom.storage import records, table
from spanloom.storage.table import Item, Key


def add(workspace_id: str, new: Integration) -> None:
    table.main().write(
        table.put(_key(workspace_id, new.id).item(row=records.pack(new)), table.ABSENT)
    )


def get(workspace_id: str, integration_id: str) -> Integration | None:
    item = table.main().get(_key(workspace_id, integration_id))
    return _read(item) if item else None


def every(workspace_id: str) -> list[Integration]:
    """Oldest first."""
    return [_read(item) for item in table.main().query(_key(workspace_id, "").pk)]


def note_use(
    workspace_id: str, integration_id: str, error: str | None, synced: int | None = None
) -> None:
    """Does nothing for one that has been deleted."""
    values = {"error": error or ""} | ({"synced": synced} if synced else {})
    expression = "SET " + ", ".join(f"#{name} = :{name}" for name in values)
    key = _key(workspace_id, integration_id)
    table.main().write_if(table.update(key, expression, table.PRESENT, **values))


def remove(workspace_id: str, integration_id: str) -> None:
    table.main().write(table.delete(_key(workspace_id, integration_id)))


def _read(item: Item) -> Integration:
    made = records.unpack(Integration, item["row"])
    return replace(made, error=item.get("error") or None, last_synced=item.get("synced"))


def _key(workspace_id: str, integration_id: str) -> Key:
    return Key(f"{workspace_id}#integrations", slug(integration_id))
