"""Installs each client under .venvs/ from its pins, and runs its programs against a workspace."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
from base64 import b64encode
from functools import cache
from pathlib import Path

from tests.support.openai_server import API_KEY
from tests.support.stack import Workspace

CLIENTS = Path(__file__).parent / "clients"
ENVIRONMENTS = Path(__file__).parents[2] / ".venvs"
UV = Path(sys.executable).with_name("uv")


def settings(workspace: Workspace, openai_url: str) -> dict[str, str]:
    """All that a program inherits. Every URL is set, since the SDKs default to public clouds."""
    pair = f"{workspace.public_key}:{workspace.secret_key}"
    return {
        "PATH": os.environ["PATH"],
        "OPENAI_BASE_URL": openai_url,
        "OPENAI_API_KEY": API_KEY,
        "LANGFUSE_HOST": workspace.url,
        "LANGFUSE_BASE_URL": workspace.url,
        "LANGFUSE_BASEURL": workspace.url,
        "LANGFUSE_PUBLIC_KEY": workspace.public_key,
        "LANGFUSE_SECRET_KEY": workspace.secret_key,
        "OTEL_EXPORTER_OTLP_ENDPOINT": workspace.url,
        "OTEL_EXPORTER_OTLP_HEADERS": f"Authorization=Basic%20{b64encode(pair.encode()).decode()}",
        "BEACON_BACKEND_URL": workspace.url.replace("://", f"://{pair}@"),
    }


def run(client: str, program: str, *arguments: str, env: dict[str, str]):
    """Run one of a client's programs, and return the JSON that it printed, if any."""
    command = _command(client, program)
    env = env | {"PYTHONPATH": str(CLIENTS)}
    output = _call(*command, *arguments, env=env, timeout=120)
    return json.loads(output) if output.strip() else None


def _command(client: str, program: str) -> list[Path | str]:
    home = install(client)
    if _is_node(client):
        return ["node", home / f"{program}.mjs"]
    own, common = CLIENTS / client / f"{program}.py", CLIENTS / f"{program}.py"
    return [home / "bin/python", own if own.exists() else common]


@cache
def install(client: str) -> Path:
    """The client's environment, made anew only when its pins or the interpreter have changed."""
    source, home = CLIENTS / client, ENVIRONMENTS / client
    pins = source / ("package-lock.json" if _is_node(client) else "requirements.txt")
    wanted = hashlib.sha256(pins.read_bytes() + sys.version.encode()).hexdigest()
    stamp = home / ".installed"
    if not stamp.exists() or stamp.read_text() != wanted:
        shutil.rmtree(home, ignore_errors=True)
        if _is_node(client):
            shutil.copytree(source, home)
            _call("npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund", cwd=home)
        else:
            _call(UV, "venv", "--quiet", "--python", sys.executable, home)
            _call(UV, "pip", "sync", "--quiet", "--python", home, pins)
        stamp.write_text(wanted)
    if _is_node(client):
        # Node looks for packages beside the file that imports them.
        for program in [*CLIENTS.glob("*.mjs"), *source.glob("*.mjs")]:
            shutil.copy(program, home)
    return home


def _is_node(client: str) -> bool:
    return (CLIENTS / client / "package.json").exists()


def _call(*command: Path | str, **options) -> str:
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    if done.returncode:
        raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    # SDKs only log a failed export, so pytest should show that beside a failed test.
    sys.stderr.write(done.stderr)
    return done.stdout
