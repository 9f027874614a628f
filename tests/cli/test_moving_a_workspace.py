"""`spanloom export` and `spanloom import`, on a whole stack."""

import json
import subprocess
import sys

import pytest

from spanloom.services import access
from spanloom.storage import inventory
from spanloom.storage.inventory import Nature
from tests.e2e.conftest import new_workspace, stack
from tests.support.ageing import stored
from tests.support.labelling import send_traces
from tests.support.stack import eventually
from tests.support.whole_workspace import fill, shown

__all__ = ["new_workspace", "stack"]


def spanloom(stack, *arguments):
    command = [sys.executable, "-m", "spanloom", *map(str, arguments), *stack.cli_args]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.fixture(scope="module")
def exported(stack, tmp_path_factory):
    file, source = tmp_path_factory.mktemp("export") / "all.jsonl", stack.new_workspace()
    with source.http:
        paths = fill(stack, source)
        done = spanloom(stack, "export", file, "--workspace", source.name)
        assert (done.returncode, done.stderr) == (0, "Exporting\n")
        yield file, source, paths


def test_a_round_trip_compares_equal_and_runs_no_eval_again(stack, exported, new_workspace):
    file, source, paths = exported
    done = spanloom(stack, "import", file, "--workspace", "the copy")
    assert "with 5 traces" in done.stdout, done.stderr
    copy = new_workspace(name="the copy")
    original = shown(source.http, source.workspace_id, paths)
    assert shown(copy.http, copy.workspace_id, paths) == original
    limits = [stack.call(access.workspace_named, each.name).limits for each in (source, copy)]
    assert limits[0] == limits[1]

    # Once a later trace has been through the stream and the queue, so have the imported ones.
    send_traces(copy.http, {"later": "yes"})
    eventually(lambda: copy.http.get("/api/traces/later/executions").json()["executions"])
    assert copy.http.get("/v1/traces").json()["total"] == 6
    judged = copy.http.get("/api/public/scores", params={"source": "EVAL"}).json()["data"]
    assert [score["traceId"] for score in judged] == ["later"]

    assert spanloom(stack, "rebuild", "--workspace", copy.name).stdout.endswith(" 0 mended.\n")


def test_the_round_trip_has_every_kind_of_content(stack, exported):
    kinds = {kind for kind, nature in inventory.ITEMS.items() if nature is Nature.CONTENT}
    kinds |= {f"{name}/" for name, nature in inventory.FOLDERS.items() if nature is Nature.CONTENT}
    assert kinds - stack.call(stored, exported[1].workspace_id).keys() == set()


def test_the_file_is_private_and_names_no_key_and_no_workspace_id(exported):
    file, source, _ = exported
    text = file.read_text()
    assert file.stat().st_mode & 0o777 == 0o600
    assert source.workspace_id not in text
    assert source.public_key not in text
    assert json.loads(text.partition("\n")[0])["version"] == 1


def test_nothing_is_overwritten(stack, exported):
    file, source, _ = exported
    assert "is not empty" in spanloom(stack, "import", file).stderr
    assert "--force" in spanloom(stack, "export", file, "--workspace", source.name).stderr
    lost = spanloom(stack, "export", file.parent / "no" / "x", "--workspace", source.name)
    assert (lost.returncode, "No such file or directory" in lost.stderr) == (1, True)
