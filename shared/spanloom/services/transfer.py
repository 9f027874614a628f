"""Writing a workspace to an export file, and reading one into an empty workspace."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby, islice
from tempfile import SpooledTemporaryFile
from typing import IO

from spanloom.domain import export_format, times
from spanloom.domain.errors import ConflictError, InvalidError
from spanloom.domain.export_format import Closing, Entry, Header, Part, Record
from spanloom.domain.workspaces import Limits, Workspace
from spanloom.services import access, rebuilding
from spanloom.services.rebuilding import Progress, Report
from spanloom.storage import copies, inventory

_ROUND = 200
_IN_MEMORY_BYTES = 8 * 1024 * 1024


def export(workspace: Workspace, file: IO[bytes], progress: Progress) -> Closing:
    """Objects follow the items, so that each one that an item names has been written by then."""
    writer = export_format.Writer()
    settings = workspace.limits.model_dump(exclude_unset=True)
    file.write(writer.line(Header(workspace.name, times.to_iso(times.now()), settings)))
    objects = sum(1 for _ in inventory.content_objects(workspace.id))
    with progress("Exporting", inventory.count_content(workspace.id) + objects) as advance:
        for item in copies.items(workspace.id):
            file.write(writer.line(Record(item)))
            advance(1)
        for key in inventory.content_objects(workspace.id):
            for number, data in enumerate(copies.object_parts(key)):
                file.write(writer.line(Part(copies.object_name(key), number, data)))
            advance(1)
    closing = writer.closing()
    file.write(writer.line(closing))
    return closing


def inspect(file: IO[bytes]) -> tuple[Header, Closing]:
    """Reads the whole file. Raises InvalidError unless all of it can be imported."""
    entries = _entries(file)
    header = last = next(entries)
    for number, last in enumerate(entries, 2):
        if (isinstance(last, Record) and not copies.is_content(last.item)) or (
            isinstance(last, Part) and not copies.is_content_object(last.name)
        ):
            raise InvalidError(f"Line {number:,} is of a kind that this Spanloom cannot import")
    assert isinstance(header, Header)
    assert isinstance(last, Closing)
    access.checked_limits(_known(header))
    return header, last


def import_into(name: str | None, file: IO[bytes], progress: Progress) -> tuple[Workspace, Report]:
    """With no `name`, the workspace has its old one. After a fault, the same call finishes it."""
    header, closing = inspect(file)
    workspace = access.ensure_workspace(header.workspace if name is None else name)
    digest = closing.sha256
    if not (copies.is_claimed(workspace.id, digest) or copies.claim(workspace.id, digest)):
        raise ConflictError(
            f"The workspace {workspace.name!r} is not empty. Name a new one with --workspace."
        )
    # Retention waits until the labels that spare traces are in.
    settings = workspace.limits.model_dump(include={"retention_days"}) | _known(header)
    workspace = access.set_limits(workspace.id, **settings | {"retention_days": 0})
    with progress("Importing", closing.items + closing.objects) as advance:
        _restore(workspace.id, _entries(file), advance)
    report = rebuilding.rebuild(workspace, progress)
    workspace = access.set_limits(workspace.id, **settings)
    copies.release(workspace.id)
    return workspace, report


def _restore(workspace_id: str, entries: Iterator[Entry], advance: Callable[[int], None]) -> None:
    for name, run in groupby(entries, lambda each: each.name if isinstance(each, Part) else None):
        if name is None:
            items = (each.item for each in run if isinstance(each, Record))
            while group := list(islice(items, _ROUND)):
                copies.restore_items(workspace_id, group)
                advance(len(group))
            continue
        with SpooledTemporaryFile(_IN_MEMORY_BYTES) as content:
            for part in (each for each in run if isinstance(each, Part)):
                content.write(part.data)
            content.seek(0)
            copies.restore_object(workspace_id, name, content)
        advance(1)


def _entries(file: IO[bytes]) -> Iterator[Entry]:
    file.seek(0)
    return export_format.read(iter(partial(file.readline, export_format.MAX_LINE_BYTES), b""))


def _known(header: Header) -> dict[str, object]:
    return {name: value for name, value in header.settings.items() if name in Limits.model_fields}
