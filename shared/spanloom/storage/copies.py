"""A workspace's items and objects with its id taken out, and putting them into another."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import islice
from typing import IO

from botocore.exceptions import ClientError

from spanloom.settings import settings
from spanloom.storage import aws, inventory, parallel, table, timeline
from spanloom.storage.deliveries import HEAD
from spanloom.storage.inventory import Nature
from spanloom.storage.table import Item, Key

_PARTITION_KEYS = ("pk", *(f"{index}pk" for index in timeline.INDEXES))
_OBJECT_KEYS = ("blob", "closing_blob")
_PART_BYTES = 768 * 1024
_GROUP = 100


def items(workspace_id: str) -> Iterator[Item]:
    """The content, less any patches that an unfinished delete has yet to sweep up."""
    found = inventory.items(workspace_id)
    content = (item for item in found if inventory.nature_of(item) is Nature.CONTENT)
    while group := list(islice(content, _GROUP)):
        patches = (item for item in group if inventory.kind_of(item) == "trace")
        known = table.main().get_many(Key(item["pk"], HEAD) for item in patches)
        floors = {key.pk: head.get("floor", 0) for key, head in known.items()}
        for item in group:
            if item["pk"] not in floors or item["arrived"] > floors[item["pk"]]:
                yield _detached(item)


def object_parts(key: str) -> Iterator[bytes]:
    """At least one, unless the object is gone."""
    try:
        reply = aws.s3().get_object(Bucket=settings().bucket_name, Key=key)
    except ClientError as error:
        if aws.error_code(error) == "NoSuchKey":
            return
        raise
    with closing(reply["Body"]) as body:
        yield body.read(_PART_BYTES)
        yield from body.iter_chunks(_PART_BYTES)


def object_name(key: str) -> str:
    folder, _, rest = key.split("/", 2)
    return f"{folder}/{rest}"


def is_content(item: Item) -> bool:
    """Whether a detached item is one that `items` could have given."""
    texts = [item.get("sk"), *(item[name] for name in _PARTITION_KEYS if name in item)]
    if "pk" not in item or not all(isinstance(text, str) and text for text in texts):
        return False
    whole = item | {"pk": f"#{item['pk']}"}
    kind = inventory.kind_of(whole)
    return (
        kind in inventory.ITEMS
        and inventory.nature_of(whole) is Nature.CONTENT
        and (kind != "trace" or isinstance(item.get("arrived"), int))
        and all(is_content_object(item[name]) for name in _OBJECT_KEYS if name in item)
    )


def is_content_object(name: object) -> bool:
    folder, _, rest = str(name).partition("/")
    return inventory.FOLDERS.get(folder) is Nature.CONTENT and bool(rest)


def restore_items(workspace_id: str, detached: Sequence[Item]) -> None:
    attached = [_attached(workspace_id, item) for item in detached]
    parallel.each(timeline.list_buckets_of, attached)
    table.main().put_many(attached)


def restore_object(workspace_id: str, name: str, content: IO[bytes]) -> None:
    key = _object_key(workspace_id, name)
    aws.s3().put_object(Bucket=settings().bucket_name, Key=key, Body=content)


def claim(workspace_id: str, digest: str) -> bool:
    """Gives an empty workspace over to the import of one file. False if it is not empty."""
    markers = []
    for item in inventory.items(workspace_id, only=("pk", "sk")):
        if inventory.nature_of(item) is Nature.CONTENT:
            return False
        if item["sk"] == HEAD:
            markers.append(Key.of(item))
    # What is left of a deleted trace would hide the same trace's patches in the file.
    table.main().delete_many(markers)
    table.main().write(table.put(_claim_key(workspace_id).item(digest=digest)))
    return True


def is_claimed(workspace_id: str, digest: str) -> bool:
    item = table.main().get(_claim_key(workspace_id))
    return item is not None and item["digest"] == digest


def release(workspace_id: str) -> None:
    table.main().write(table.delete(_claim_key(workspace_id)))


def _detached(item: Item) -> Item:
    partitions = {name: item[name].partition("#")[2] for name in _PARTITION_KEYS if name in item}
    objects = {name: object_name(item[name]) for name in _OBJECT_KEYS if name in item}
    passing = ("restored", "locked") if inventory.kind_of(item) in ("trace", "media") else ()
    kept = {name: value for name, value in item.items() if name not in passing}
    return kept | partitions | objects


def _attached(workspace_id: str, item: Item) -> Item:
    whole = item | {n: f"{workspace_id}#{item[n]}" for n in _PARTITION_KEYS if n in item}
    whole |= {n: _object_key(workspace_id, item[n]) for n in _OBJECT_KEYS if n in item}
    if inventory.kind_of(whole) == "trace":
        whole["restored"] = item["arrived"]  # So the stream does not take it for news.
    return whole


def _object_key(workspace_id: str, name: str) -> str:
    folder, _, rest = name.partition("/")
    return f"{folder}/{workspace_id}/{rest}"


def _claim_key(workspace_id: str) -> Key:
    return Key(f"{workspace_id}#import", "file")
