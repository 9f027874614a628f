"""Workspaces and their keys, with look-ups by name and by the hash of a secret."""

from collections.abc import Mapping
from dataclasses import replace

from spanloom.domain import jsontext
from spanloom.domain.ids import slug
from spanloom.domain.workspaces import ApiKey, Limits, Workspace
from spanloom.storage import records, table
from spanloom.storage.table import ConditionFailedError, Item, Key

_DIRECTORY = "directory#workspaces"
_KEY = "key#"
_LIMIT = "limit_"


def add(workspace: Workspace) -> bool:
    """False if the name is taken."""
    listing = _listing(workspace.name).item(id=workspace.id)
    home = _home(workspace.id).item(id=workspace.id, name=workspace.name)
    try:
        table.main().transact([table.put(listing, table.ABSENT), table.put(home, table.ABSENT)])
    except ConditionFailedError:
        return False
    return True


def get(workspace_id: str) -> Workspace | None:
    item = table.main().get(_home(workspace_id))
    return _workspace(item) if item else None


def named(name: str) -> Workspace | None:
    listing = table.main().get(_listing(name))
    return get(listing["id"]) if listing else None


def every() -> list[Workspace]:
    homes = [_home(listing["id"]) for listing in table.main().query(_DIRECTORY)]
    found = map(_workspace, table.main().get_many(homes).values())
    return sorted(found, key=lambda workspace: workspace.name)


def set_limits(workspace_id: str, changes: Mapping[str, jsontext.Json]) -> Workspace:
    """Each has an attribute of its own, so that two changes at once cannot undo each other."""
    values = {_LIMIT + name: jsontext.pack(value) for name, value in changes.items()}
    expression = "SET " + ", ".join(f"#{name} = :{name}" for name in values)
    write = table.update(_home(workspace_id), expression, table.PRESENT, **values)
    return _workspace(table.main().write(write))


def add_key(key: ApiKey) -> None:
    places = (_by_public(key.workspace_id, key.public_key), _by_secret(key.secret_hash))
    table.main().transact(
        [table.put(place.item(body=records.pack(key)), table.ABSENT) for place in places]
    )


def revoke_key(key: ApiKey, now: int) -> ApiKey:
    """The key stays listed, but its secret leads nowhere."""
    revoked = replace(key, revoked=now)
    listed = _by_public(key.workspace_id, key.public_key).item(body=records.pack(revoked))
    table.main().transact([table.put(listed), table.delete(_by_secret(key.secret_hash))])
    return revoked


def remove_key(key: ApiKey) -> None:
    places = (_by_public(key.workspace_id, key.public_key), _by_secret(key.secret_hash))
    table.main().transact([table.delete(place) for place in places])


def key_by_secret(secret_hash: str) -> ApiKey | None:
    item = table.main().get(_by_secret(secret_hash))
    return _key(item) if item else None


def key_by_public(workspace_id: str, public_key: str) -> ApiKey | None:
    item = table.main().get(_by_public(workspace_id, public_key))
    return _key(item) if item else None


def keys(workspace_id: str) -> list[ApiKey]:
    items = table.main().query(_home(workspace_id).pk, prefix=_KEY)
    return sorted(map(_key, items), key=lambda key: key.created)


def _workspace(item: Item) -> Workspace:
    chosen = {
        name.removeprefix(_LIMIT): jsontext.unpack(value)
        for name, value in item.items()
        if name.startswith(_LIMIT)
    }
    return Workspace(item["id"], item["name"], Limits.model_validate(chosen))


def _key(item: Item) -> ApiKey:
    return records.unpack(ApiKey, item["body"])


def _listing(name: str) -> Key:
    return Key(_DIRECTORY, slug(name))


def _home(workspace_id: str) -> Key:
    return Key(f"{slug(workspace_id)}#workspace", "workspace")


def _by_public(workspace_id: str, public_key: str) -> Key:
    return Key(_home(workspace_id).pk, _KEY + slug(public_key))


def _by_secret(secret_hash: str) -> Key:
    return Key(f"secret#{secret_hash}", "key")
