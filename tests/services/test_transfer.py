"""Exports know all of storage, and an import takes a file whole or not at all."""

import ast
import io
import re
from pathlib import Path
from unittest import mock

import pytest

import spanloom
from spanloom.domain import export_format
from spanloom.domain.errors import ConflictError, InvalidError, UnavailableError, UnprocessableError
from spanloom.domain.export_format import Header, Part, Record
from spanloom.services import access, erasure, transfer
from spanloom.storage import blobs, copies, inventory, table
from spanloom.storage.table import Key
from tests.support import activity
from tests.support.ageing import no_bar
from tests.support.gateway import Api
from tests.support.labelling import send_traces
from tests.support.sdk_payloads import beacon_span, post_spans

IN_THE_STATE_TABLE = {"connections", "price", "rate", "set-events", "stream-slots"}
IN_INDEXES_AND_CURSORS = {
    *("session-traces", "{target}-scores", "{self.name}"),
    *("messages", "events", "experiments"),
}


def spelt_in_source(pattern):
    """What the pattern finds at the start of any f-string."""
    files = Path(spanloom.__file__).parent.rglob("*.py")
    nodes = (node for file in files for node in ast.walk(ast.parse(file.read_text())))
    texts = (ast.unparse(node)[2:-1] for node in nodes if isinstance(node, ast.JoinedStr))
    return {found[1] for text in texts if (found := re.match(pattern, text))}


def test_every_kind_of_item_and_folder_in_the_source_is_in_the_inventory():
    workspace = r"\{[\w.(]*workspace[._]id\)?\}"
    kinds = spelt_in_source(workspace + r"#([^#]+)") - {"{item[n]}"}  # An import's, of any kind.
    kinds = {"score-configs" if kind == "{_NAME}" else kind for kind in kinds}
    assert kinds - IN_THE_STATE_TABLE - IN_INDEXES_AND_CURSORS == inventory.ITEMS.keys()
    assert spelt_in_source(r"([\w-]+)/" + workspace) == inventory.FOLDERS.keys()


def export(emulated):
    file = io.BytesIO()
    transfer.export(emulated.workspace, file, no_bar)
    return file.getvalue()


def import_(data, name="copy"):
    return transfer.import_into(name, io.BytesIO(data), no_bar)


def forged(*entries, settings=None):
    writer = export_format.Writer()
    lines = [writer.line(each) for each in (Header("w", "now", settings or {}), *entries)]
    return b"".join([*lines, writer.line(writer.closing())])


def listed(name):
    page = Api(name).get("/v1/traces").json()
    return page["total"], sorted(each["trace_id"] for each in page["traces"])


def test_an_export_refuses_to_leave_out_what_it_does_not_know(emulated):
    blobs.put(f"novel/{emulated.id}/x", b"")
    with pytest.raises(UnprocessableError, match="objects under novel/"):
        export(emulated)
    blobs.delete([f"novel/{emulated.id}/x"])
    table.main().put_many([Key(f"{emulated.id}#novel#x", "x").item()])
    with pytest.raises(UnprocessableError, match="of the kind 'novel'"):
        export(emulated)


def test_a_bad_file_is_refused_before_anything_is_made(emulated):
    send_traces(emulated.api, {"a": "yes", "b": "no"})
    good = export(emulated)
    header, first, *rest = good.splitlines(keepends=True)
    for data, reason in [
        (b"", "cut short"),
        (b"\xff\x00 not text", "not a Spanloom export"),
        (good.replace(b'"version":1', b'"version":2'), "of version 2"),
        (b"".join([header, first, *rest[:-1]]), "no closing line"),
        (good[:-200], "cut short or damaged at line 3"),
        (b"".join([header, *rest]), "has been changed"),
        (good.replace(b"trace#a", b"trace#c"), "has been changed"),
        (good + first, "follows the export's closing line"),
        (forged(Record({"pk": "workspace", "sk": "key#mine"})), "Line 2 is of a kind"),
        (forged(Record({"pk": "message#m", "sk": "message", "blob": "jobs/x"})), "Line 2 is of"),
        (forged(Part("replies/x", 0, b"")), "Line 2 is of a kind"),
        (forged(settings={"index_shards": 0}), "index_shards"),
    ]:
        with pytest.raises(InvalidError, match=reason):
            import_(data)
    assert [each.id for each in access.list_workspaces()] == [emulated.id]
    assert import_(good.replace(b"\n", b"\r\n"))[1].traces == 2


def test_an_interrupted_import_is_finished_by_the_same_file_alone(emulated, monkeypatch):
    send_traces(emulated.api, dict.fromkeys("abc", "yes"))
    activity.send(emulated.api, body=activity.noise(200_000))
    emulated.workspace = access.set_limits(emulated.id, retention_days=9)
    monkeypatch.setattr(copies, "_PART_BYTES", 50_000)
    data = export(emulated)
    broken = mock.patch.object(copies, "restore_object", side_effect=table.busy())
    with broken, pytest.raises(UnavailableError):
        import_(data)
    assert access.workspace_named("copy").limits.retention_days == 0
    with pytest.raises(ConflictError):
        import_(forged())

    workspace, _ = import_(data)
    emulated.stream.drain()

    assert (listed("copy"), workspace.limits.retention_days) == ((3, ["a", "b", "c"]), 9)
    assert activity.listed(Api("copy"), field="body") == [activity.noise(200_000)]
    with pytest.raises(ConflictError):
        import_(data)


def test_a_half_deleted_trace_stays_behind_and_an_emptied_workspace_takes_its_own_export(emulated):
    send_traces(emulated.api, {"kept": "yes", "deleted": "no"})
    with mock.patch.object(erasure, "sweep"):
        emulated.api.delete("/api/traces/deleted").raise_for_status()
    data = export(emulated)
    for trace_id in ("kept", "deleted"):
        emulated.api.delete(f"/api/traces/{trace_id}").raise_for_status()
    import_(data, name=None)
    assert listed(emulated.workspace.name) == (1, ["kept"])


def test_a_span_that_is_sent_again_after_its_import_is_news(emulated):
    post_spans(emulated.api, beacon_span(name="A"))
    post_spans(emulated.api, beacon_span(name="B"))
    import_(export(emulated))
    copy = Api("copy")
    post_spans(copy, beacon_span(name="A"))
    emulated.stream.drain()
    assert copy.get("/v1/traces").json()["traces"][0]["name"] == "A"
