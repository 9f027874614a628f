"""A data folder and an export that an earlier version made still open, whole."""

import json
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from spanloom.services import access, rebuilding
from spanloom.storage import secrets
from tests.support.ageing import no_bar
from tests.support.format_fixture import WORKSPACE
from tests.support.stack import DevProcess, Stack
from tests.support.whole_workspace import shown

FORMATS = Path(__file__).parents[1] / "data" / "formats"


def as_then(now, then):
    """`now` without the fields that replies have gained since."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: as_then(value, then[key]) for key, value in now.items() if key in then}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(as_then, now, then))
    return now


@pytest.mark.parametrize("version", ["1"])
def test_both_read_as_they_did(tmp_path, version):
    folder = FORMATS / version
    then = json.loads((folder / "replies.json").read_text())
    data = shutil.copytree(folder / "data", tmp_path / "data")
    with DevProcess(data), closing(Stack(data_dir=data)) as stack:
        command = ["import", folder / "export.jsonl", "--workspace", "imported", *stack.cli_args]
        subprocess.run([sys.executable, "-m", "spanloom", *command], check=True)
        for name in (WORKSPACE, "imported"):
            workspace = stack.new_workspace(name=name)
            with workspace.http as http:
                assert as_then(shown(http, workspace.workspace_id, then), then) == then, name

        opened = stack.call(access.workspace_named, WORKSPACE)
        assert stack.call(secrets.get, opened.id, "providers", "openai")
        assert stack.call(rebuilding.rebuild, opened, no_bar).faults == []
