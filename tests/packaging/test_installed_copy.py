"""Installed away from the repository with the `local` extra, `spanloom dev` runs just the same."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
import zipfile
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import pytest
from uv import find_uv_bin

ROOT = Path(__file__).parents[2]
SPAN = {
    "span_id": "s1",
    "trace_id": "t1",
    "span_type": "custom",
    "name": "installed",
    "status": "ok",
    "start_time": 1_700_000_000.0,
    "end_time": 1_700_000_001.0,
    "attributes": {},
}


def uv(*arguments):
    subprocess.run([find_uv_bin(), "--quiet", *arguments], check=True, timeout=600)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built by way of the source distribution, so that one is checked too."""
    folder = tmp_path_factory.mktemp("dist")
    uv("build", "--python", sys.executable, "--out-dir", folder, ROOT)
    (built,) = folder.glob("*.whl")
    return built


@pytest.fixture(params=["wheel", "git"])
def command(request, tmp_path):
    if request.param == "wheel":
        source = request.getfixturevalue("wheel").as_uri()
    else:
        source = f"git+{ROOT.as_uri()}"
    venv = tmp_path / "venv"
    uv("venv", "--python", sys.executable, venv)
    pins = ("--constraint", ROOT / "constraints.txt")
    uv("pip", "install", "--python", venv, *pins, f"spanloom[local] @ {source}")
    return venv / "bin/spanloom"


@contextmanager
def dev(command, folder):
    """Yield the running process and the credentials that it wrote."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    credentials = folder / "data/credentials.json"
    process = subprocess.Popen(
        [command, "dev", "--port", str(port), "--data-dir", credentials.parent],
        cwd=folder,
        env={name: value for name, value in os.environ.items() if name != "PYTHONPATH"},
        start_new_session=True,
    )
    try:
        deadline = time.monotonic() + 120
        while not credentials.exists():
            assert process.poll() is None, "spanloom dev stopped before it was ready"
            assert time.monotonic() < deadline, "spanloom dev never became ready"
            time.sleep(0.1)
        yield process, json.loads(credentials.read_text())
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def test_the_wheel_carries_the_template_and_every_handler(wheel):
    sources = [ROOT / "template.yaml", *ROOT.glob("functions/**/*.py")]
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    assert {f"spanloom/_stack/{path.relative_to(ROOT)}" for path in sources} <= names
    assert all(name.startswith(("spanloom/", "spanloom-")) for name in names)


def test_an_installed_copy_stores_a_span_and_stops_cleanly(command, tmp_path):
    with dev(command, tmp_path) as (process, credentials):
        headers = {"Authorization": f"Bearer {credentials['secret_key']}"}
        with httpx.Client(base_url=credentials["url"], headers=headers, timeout=60) as api:
            api.post("/v1/spans", json={"spans": [SPAN]}).raise_for_status()
            trace = api.get("/v1/traces/t1").raise_for_status().json()
        assert [span["name"] for span in trace["spans"]] == ["installed"]

        process.terminate()
        assert process.wait(timeout=30) == 0
