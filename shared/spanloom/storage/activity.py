"""Activity messages: one item each, on the workspace's timeline and on that of its stream.

A message with a source event id has a second item, its claim on that id. The two are written
together and deleted together, so neither is ever found alone.
"""

from collections.abc import Iterable, Sequence

from spanloom.domain import jsontext
from spanloom.domain.activity import Activity, Closing
from spanloom.domain.ids import fingerprint, slug
from spanloom.domain.workspaces import Workspace
from spanloom.storage import activity_index, blobs, parallel, records, table
from spanloom.storage.table import ConditionFailedError, Item, Key, Write

PER_TRANSACTION = table.MAX_TRANSACTION // 2
"""Each may have a claim. So many inline bodies also fit a transaction's 4 MB."""

_CLOSING = "closing_"
"""Before the name of the attribute that holds a closing, or names its object."""


def add(workspace: Workspace, messages: Sequence[Activity]) -> dict[str, str]:
    """Stores, all at once, the messages whose source event ids are free. Those ids must differ.

    Returns the id of each other message, with the id of the one that was in its way.
    """
    # Looking first spares a retry of a whole batch its uploads and its failed transactions.
    taken = _taken(workspace.id, messages)
    pending = {each.id: _writes(workspace, each) for each in messages if each.id not in taken}
    for _ in range(len(pending) + 1):  # A round that fails has lost at least one to a rival.
        if not pending:
            return taken
        try:
            table.main().transact([write for writes in pending.values() for write in writes])
        except ConditionFailedError:
            taken |= _taken(workspace.id, [each for each in messages if each.id in pending])
            pending = {key: writes for key, writes in pending.items() if key not in taken}
        else:
            return taken
    raise table.busy()


def close(workspace_id: str, message: Activity) -> bool:
    """Stores the message's closing. False if it has one already, or is gone."""
    data = records.compress(message.closing)
    # Named by content, so that the loser of a race cannot overwrite the winner's object.
    key = f"{_folder(workspace_id, message)}closing.{fingerprint(data)}"
    ((name, value),) = blobs.stow(key, data).items()
    write = table.update(
        _key(workspace_id, message.id),
        f"SET #row = :row, #closed = :closed, #{_CLOSING}{name} = :closing",
        f"{table.PRESENT} AND attribute_not_exists(#closed)",
        row=activity_index.row(message),
        closed=True,
        closing=value,
    )
    return table.main().write_if(write)


def get(workspace_id: str, message_id: str) -> Activity | None:
    item = table.main().get(_key(workspace_id, message_id))
    return _message_of(item) if item else None


def get_many(workspace_id: str, message_ids: Sequence[str]) -> list[Activity]:
    """In the order asked, without those that are gone."""
    keys = [_key(workspace_id, each) for each in message_ids]
    items = table.main().get_many(keys)
    found = parallel.each(_message_of, (items[key] for key in keys if key in items))
    return [message for message in found if message]


def remove(workspace_id: str, message_id: str) -> bool:
    """Deletes a message, its claim and its objects. False if it was gone. Safe to repeat."""
    key = _key(workspace_id, message_id)
    item = table.main().get(key)
    if item is None:
        return False
    source = item.get("source")
    # Objects go first: after a fault, the item is what leads back to them.
    blobs.delete(blobs.keys_under(_folder_named(workspace_id, source or message_id)))
    writes = [table.delete(key, table.PRESENT)]
    if source:
        writes.append(table.delete(_claim_key(workspace_id, source)))
    try:
        table.main().transact(writes)
    except ConditionFailedError:
        return False
    return True


def _taken(workspace_id: str, messages: Iterable[Activity]) -> dict[str, str]:
    keys = {
        each.id: _claim_key(workspace_id, source) for each in messages if (source := _source(each))
    }
    claims = table.main().get_many(keys.values())
    return {each: claims[key]["message"] for each, key in keys.items() if key in claims}


def _writes(workspace: Workspace, message: Activity) -> list[Write]:
    source = _source(message)
    item = _key(workspace.id, message.id).item(
        source=source,
        **activity_index.entries(workspace, message),
        **blobs.stow(_folder(workspace.id, message) + message.id, records.compress(message)),
    )
    if source is None:
        return [table.put(item)]
    claim = _claim_key(workspace.id, source).item(message=message.id)
    # The AWS SDK may repeat a write that did succeed, so a message's own claim is no rival.
    free = f"{table.ABSENT} OR #message = :own"
    return [table.put(item), table.put(claim, free, own=message.id)]


def _message_of(item: Item) -> Activity | None:
    """None for a message that is half deleted."""
    data = blobs.unstow(item)
    if data is None:
        return None
    message = records.expand(Activity, data)
    if not item.get("closed"):
        return message
    data = blobs.unstow({name: item.get(_CLOSING + name) for name in ("body", "blob")})
    return None if data is None else message.closed(records.expand(Closing, data))


def _source(message: Activity) -> str | None:
    """What stands for the source event id in keys. No message id can equal it."""
    given = message.content.source_event_id
    return None if given is None else "~" + fingerprint(jsontext.pack(given))


def _key(workspace_id: str, message_id: str) -> Key:
    return Key(f"{workspace_id}#message#{slug(message_id)}", "message")


def _claim_key(workspace_id: str, source: str) -> Key:
    return Key(f"{workspace_id}#message-source#{source}", "claim")


def _folder(workspace_id: str, message: Activity) -> str:
    """Rivals for a source event id share one, so what the losers uploaded goes with the winner."""
    return _folder_named(workspace_id, _source(message) or message.id)


def _folder_named(workspace_id: str, name: str) -> str:
    return f"messages/{workspace_id}/{name}/"
