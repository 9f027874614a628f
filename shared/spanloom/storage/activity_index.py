"""Finding activity messages by time and by filter, without reading the messages themselves."""

from dataclasses import dataclass

from spanloom.domain import jsontext
from spanloom.domain.activity import Activity, ActivityFilter, Facet, Level
from spanloom.domain.ids import fingerprint, slug
from spanloom.domain.pages import Page
from spanloom.domain.workspaces import Workspace
from spanloom.storage import paging, records
from spanloom.storage.table import Item
from spanloom.storage.timeline import Timeline

PAGE_BYTES = 4_500_000
"""What the messages of a page may weigh, which leaves room for field names in a Lambda reply."""


@dataclass(frozen=True, slots=True)
class _Row:
    """What the indexes hold of a message. A mark is a short hash of one facet."""

    marks: list[str]
    weight: int
    level: Level = Level.INFO
    duration_ms: int | None = None


def timeline(workspace_id: str, stream: str | None = None) -> Timeline:
    if stream is None:
        return Timeline(workspace_id, "messages")
    return Timeline(workspace_id, f"stream-messages#{slug(stream)}", "gsi2")


def entries(workspace: Workspace, message: Activity) -> Item:
    """The attributes that put a message in both indexes."""
    place = (message.timestamp, message.id, workspace.limits.index_shards)
    return {
        "row": row(message),
        **timeline(workspace.id).entry(*place),
        **timeline(workspace.id, message.content.stream).entry(*place),
    }


def row(message: Activity) -> bytes:
    marks = sorted(map(_mark, message.facets()))
    return records.pack(_Row(marks, _weight(message), message.content.level, message.duration_ms))


def id_at(position: str) -> str:
    return position.partition("#")[2]


def duration_ms(item: Item) -> int | None:
    return records.unpack(_Row, item["row"]).duration_ms


def candidates(
    workspace_id: str, wanted: ActivityFilter, limit: int, cursor: str | None
) -> Page[str]:
    """Ids, newest first. Check the messages again: an index lags, and two marks may be equal."""
    scope = f"{workspace_id}#messages"
    marks = set(map(_mark, wanted.facets()))

    def select(item: Item) -> tuple[str, int] | None:
        found = records.unpack(_Row, item["row"])
        if marks.issubset(found.marks) and wanted.allows(found.level, found.duration_ms):
            return item[f"{line.index}sk"], found.weight
        return None

    line = timeline(workspace_id, wanted.stream)
    rows = line.walk(
        since=wanted.since,
        until=wanted.until,
        after=paging.read_cursor(scope, cursor),
        page_size=limit + 1,
    )
    page = paging.page(scope, rows, select, limit)
    kept: list[str] = []
    total = 0
    for position, weight in page.items:
        total += weight
        if kept and total > PAGE_BYTES:
            return Page(list(map(id_at, kept)), paging.write_cursor(scope, kept[-1]))
        kept.append(position)
    return Page(list(map(id_at, kept)), page.cursor)


def _mark(facet: Facet) -> str:
    return fingerprint(jsontext.pack(facet))[:8]


def _weight(message: Activity) -> int:
    """Its bytes in a reply, which Lambda escapes a second time."""
    text = jsontext.strict(records.to_plain(message))
    return len(text) + text.count('"') + text.count("\\")
