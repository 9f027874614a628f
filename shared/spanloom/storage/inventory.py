"""Every kind of item and object in a workspace, and finding them all. Only the CLI may Scan."""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import Any

from spanloom.domain.errors import UnprocessableError
from spanloom.settings import settings
from spanloom.storage import aws, blobs
from spanloom.storage.attributes import decode
from spanloom.storage.deliveries import PREFIX
from spanloom.storage.table import Item


class Nature(Enum):
    CONTENT = auto()
    """The workspace itself, which an export holds."""
    DERIVED = auto()
    """Made again from the content."""
    LOCAL = auto()
    """Of use only in this stack: keys, and work under way."""


ITEMS = {
    **dict.fromkeys(
        (
            *("trace", "trace-replays", "session", "media", "trace-media"),
            *("score", "score-configs", "untraced-scores"),
            *("message", "message-source", "event", "experiment"),
            *("eval-sets", "label", "set-labels", "trace-labels"),
            *("evals", "eval", "automatic-evals", "executions", "eval-cells", "integrations"),
        ),
        Nature.CONTENT,
    ),
    **dict.fromkeys(("span", "count", "timeline"), Nature.DERIVED),
    **dict.fromkeys(("workspace", "jobs", "seats", "sweep", "vacancies", "import"), Nature.LOCAL),
}
"""By the word that follows the workspace in a partition key."""

FOLDERS = {
    **dict.fromkeys(("traces", "media", "messages", "events"), Nature.CONTENT),
    **dict.fromkeys(("jobs", "replies"), Nature.LOCAL),
}
"""By the first word of an object's key."""


def kind_of(item: Item) -> str:
    return str(item["pk"].split("#")[1])


def nature_of(item: Item) -> Nature:
    kind = kind_of(item)
    if kind not in ITEMS:
        raise _unknown(f"items of the kind {kind!r}")
    if kind == "trace" and not item["sk"].startswith(PREFIX):
        return Nature.DERIVED
    return ITEMS[kind]


def items(workspace_id: str, only: Sequence[str] = ()) -> Iterator[Item]:
    """In no order. It reads the whole table, and sees all that was written before it began."""
    request: dict[str, Any] = {
        "TableName": settings().table_name,
        "ConsistentRead": True,
        "FilterExpression": "begins_with(pk, :own)",
        "ExpressionAttributeValues": {":own": {"S": f"{workspace_id}#"}},
    }
    if only:
        request["ProjectionExpression"] = ",".join(f"#{name}" for name in only)
        request["ExpressionAttributeNames"] = {f"#{name}": name for name in only}
    for page in aws.dynamodb().get_paginator("scan").paginate(**request):
        yield from map(decode, page["Items"])


def count_content(workspace_id: str) -> int:
    found = items(workspace_id, only=("pk", "sk"))
    return sum(nature_of(item) is Nature.CONTENT for item in found)


def content_objects(workspace_id: str) -> Iterator[str]:
    top = aws.s3().list_objects_v2(Bucket=settings().bucket_name, Delimiter="/")
    for folder in (each["Prefix"].removesuffix("/") for each in top.get("CommonPrefixes", [])):
        keys = blobs.keys_under(f"{folder}/{workspace_id}/")
        if FOLDERS.get(folder) is Nature.CONTENT:
            yield from keys
        elif folder not in FOLDERS and any(keys):
            raise _unknown(f"objects under {folder}/")


def _unknown(what: str) -> UnprocessableError:
    return UnprocessableError(
        f"The workspace has {what}, which this version of Spanloom does not know. "
        "Use the version that the stack runs."
    )
