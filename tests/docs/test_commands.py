"""The manual's shell commands and example evals work. tests/sdks runs those of docs/clients.md."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import click
import pytest

from spanloom.cli.main import main
from spanloom.domain.eval_code import entry_point
from spanloom.sandbox import host
from tests.docs.test_pages import PAGES
from tests.support.model_servers import API_KEY
from tests.support.sse import finished
from tests.support.stack import DevProcess, Stack, client, eventually
from tests.support.tour import SPAN, furnished
from tests.template.stack import ROOT

NOT_HERE = re.compile(
    r"(^|\| )(make|sam|git|cd|pip|source) |spanloom dev|--stack|bedrock|websockets"
)
"""These install, deploy or never end. Other suites run them; here only their words are checked."""
PRELUDE = """
set -euo pipefail
curl() { command curl --fail --silent --show-error "$@"; }
spanloom() {  # A provider is always the stand-in, whatever the page says.
  [[ "$1 ${2:-}" == "providers set" ]] && set -- "$@" --base-url "$MODEL_URL"
  command spanloom "$@"
}
"""


def script(page):
    blocks = re.findall(r"```(?:sh|bash)\n(.*?)```", PAGES[page].read_text(), re.DOTALL)
    return "".join(blocks).replace("\\\n", "").splitlines()


WITH_COMMANDS = [page for page in PAGES if script(page) and page != "clients.md"]


@pytest.fixture(scope="module")
def shell(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reader")
    (folder / "key.txt").write_text(API_KEY)
    with (
        DevProcess(folder / ".spanloom") as dev,
        client(dev.url, dev.credentials["secret_key"]) as http,
    ):
        stack, key = Stack(data_dir=dev.data_dir), dev.credentials["secret_key"]
        workspace_id = dev.credentials["workspace_id"]
        with furnished(http, workspace_id, stack.call, lambda job: finished(http, job)) as world:
            stack.close()
            eventually(lambda: http.get(f"/v1/spans/{SPAN}").is_success)
            given = {"URL": dev.url, "KEY": key, "SET": world.set, "JOB": world.job, "SPAN": SPAN}
            path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
            environment = os.environ | given | {"MODEL_URL": world.model_url, "PATH": path}

            def run(lines):
                text = "\n".join(lines).replace("localhost:7474", dev.url.removeprefix("http://"))
                options = {"cwd": folder, "env": environment, "input": API_KEY, "text": True}
                return subprocess.run(
                    ["bash", "-c", PRELUDE + text], capture_output=True, check=False, **options
                )

            yield run


@pytest.mark.parametrize("page", WITH_COMMANDS)
def test_a_pages_commands_run(shell, page):
    done = shell(line for line in script(page) if not NOT_HERE.search(line))
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", WITH_COMMANDS)
def test_the_other_commands_name_real_options_and_targets(page):
    for line in filter(NOT_HERE.search, script(page)):
        words = shlex.split(line, comments=True)
        if words[0] == "make":
            subprocess.run(
                ["make", "--dry-run", words[1]], cwd=ROOT, capture_output=True, check=True
            )
        elif words[0] == "spanloom":
            command, rest = main, words[1:]
            while isinstance(command, click.Group):
                command, rest = command.get_command(None, rest[0]), rest[1:]
            known = {name for each in command.params for name in each.opts}
            assert {word for word in rest if word.startswith("--")} <= known, line


def test_the_example_eval_runs():
    code = re.search(r"```python\n(.*?)```", PAGES["sandbox.md"].read_text(), re.DOTALL)[1]
    trace = {"steps": [{"tool_calls": [{"tool_name": "pay", "error": "declined"}]}]}
    outcome = host.run(code, entry_point(code, ""), json.dumps(trace))
    assert (outcome.result, outcome.reason) == (False, "pay failed: declined")
