"""`spanloom doctor` passes a sound stack, and names the fault of a broken one."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from spanloom.services import access
from tests.e2e.conftest import stack
from tests.support.ageing import stored
from tests.support.stack import DevProcess

__all__ = ["stack"]

ROOT = Path(__file__).parents[2]
BROKEN = 'def handler(event, context):\n    raise RuntimeError("broken on purpose")\n'


def doctor(*arguments):
    command = [sys.executable, "-m", "spanloom", "doctor", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    verdicts = [line.replace(":", "").split()[:2] for line in done.stdout.splitlines()]
    return done, {name: said for said, name in verdicts if said in ("ok", "FAIL", "skip")}


def test_a_sound_stack_passes_and_keeps_nothing(stack):
    done, verdicts = doctor(*stack.cli_args)
    assert done.returncode == 0, done.stdout + done.stderr
    assert verdicts == dict.fromkeys(
        ["api", "socket", "send", "read", "list", "push", "eval", "clean-up"], "ok"
    )
    used = stack.call(access.workspace_named, "doctor").id
    assert stack.call(stored, used).keys() <= {"jobs", "seats", "timeline"}
    assert stack.call(access.list_keys, used) == []


@pytest.mark.local_stack
def test_each_broken_part_is_named(tmp_path):
    shutil.copytree(ROOT / "functions", tmp_path / "functions")
    shutil.copy(ROOT / "template.yaml", tmp_path)
    for module in ("streams/project_traces", "live_socket/connect", "sandbox/run_eval"):
        (tmp_path / "functions" / f"{module}.py").write_text(BROKEN)
    with DevProcess(tmp_path / "data", f"--source={tmp_path}"):
        done, verdicts = doctor(f"--data-dir={tmp_path / 'data'}", "--timeout=2")
    unsound = {name: said for name, said in verdicts.items() if said != "ok"}
    assert unsound == {"socket": "FAIL", "list": "FAIL", "push": "skip", "eval": "FAIL"}
    assert "stored, but was not listed within 2 s" in done.stdout
    assert "ProjectTraces" in done.stdout
    assert (done.returncode, done.stderr) == (
        1,
        "Error: These checks failed: socket, list, eval.\n",
    )

    stopped, _ = doctor(f"--data-dir={tmp_path / 'data'}")
    assert "No local stack is running" in stopped.stderr
