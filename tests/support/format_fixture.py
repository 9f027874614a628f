"""Makes a folder of tests/data/formats: `python -m tests.support.format_fixture FOLDER`.

Add a folder when a stored format changes, and never make an old one again. All in it is synthetic:
its one API key is discarded, and secrets.key opens only the keys of loopback stand-ins.
"""

import json
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from spanloom.services import access
from tests.support.stack import DevProcess, Stack
from tests.support.whole_workspace import fill, shown

WORKSPACE = "fixture"


def make(folder: Path) -> None:
    folder.mkdir()
    with TemporaryDirectory() as scratch:
        data = Path(scratch)
        with DevProcess(data) as dev, closing(Stack(data_dir=data)) as stack:
            workspace = stack.new_workspace(name=WORKSPACE)
            # Totals are of the last few days, whenever they are asked for.
            paths = [path for path in fill(stack, workspace) if path != "/v1/totals"]
            replies = shown(workspace.http, workspace.workspace_id, paths)
            export = ["export", folder / "export.jsonl", "--workspace", WORKSPACE, *stack.cli_args]
            subprocess.run([sys.executable, "-m", "spanloom", *export], check=True)
            for key in (dev.credentials, vars(workspace)):
                stack.call(access.discard_key, key["workspace_id"], key["public_key"])
        shutil.copytree(data / "objects", folder / "data" / "objects")
        for name in ("snapshot.json", "secrets.key"):
            shutil.copy(data / name, folder / "data")
    lines = (f"{json.dumps(path)}: {json.dumps(reply)}" for path, reply in replies.items())
    (folder / "replies.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    make(Path(sys.argv[1]))
