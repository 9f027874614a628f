"""The same race for Arize Phoenix on SQLite.

Its gRPC port binds every interface, so it and its client run in a network namespace of their own.
"""

import fcntl
import json
import os
import socket
import sqlite3
import struct
import subprocess
import sys
import tempfile
from contextlib import closing, suppress
from pathlib import Path

import httpx

from tests.bench import race

_SET_FLAGS, _UP = 0x8914, 0x1


def measure_apart(environment: Path) -> race.Figures:
    command = [sys.executable, "-m", "tests.bench.phoenix", environment / "bin/phoenix"]
    printed = subprocess.check_output(["unshare", "--net", "--map-root-user", *command])
    return race.Figures(*json.loads(printed))


def _is_up(http):
    with suppress(httpx.TransportError):
        return http.get("/healthz").is_success
    return False


def _measure(program, folder):
    settings = {
        "PATH": os.environ["PATH"],
        "HOME": folder,
        "PHOENIX_WORKING_DIR": folder,
        "PHOENIX_HOST": "127.0.0.1",
        "PHOENIX_PORT": "6006",
        "PHOENIX_TELEMETRY_ENABLED": "false",
        "PHOENIX_ALLOW_EXTERNAL_RESOURCES": "false",
    }

    def has_all(traces, singles=0):
        """Asked of its database, so that waiting costs Phoenix nothing."""
        with closing(sqlite3.connect(f"file:{folder}/phoenix.db?mode=ro", uri=True)) as database:
            return (
                database.execute("select count(*) from spans").fetchone()[0]
                >= 10 * traces + singles
            )

    def is_readable(span):
        query = {"query": f'{{getSpanByOtelId(spanId: "{span.span_id.hex()}") {{name}}}}'}
        return http.post("/graphql", json=query).json()["data"]["getSpanByOtelId"]

    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with (
        subprocess.Popen([program, "serve"], env=settings, **quiet) as server,
        httpx.Client(base_url="http://127.0.0.1:6006", trust_env=False, timeout=120) as http,
    ):
        try:
            race.wait_for(lambda: server.poll() is not None or _is_up(http), 0.5)
            assert server.poll() is None, "Phoenix did not start"
            return race.measure(http, server.pid, has_all, is_readable)
        finally:
            server.kill()


if __name__ == "__main__":
    assert [name for _, name in socket.if_nameindex() if name.startswith(("eth", "en", "wl"))] == []
    with socket.socket() as handle:
        fcntl.ioctl(handle, _SET_FLAGS, struct.pack("16sH14x", b"lo", _UP))
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(_measure(sys.argv[1], scratch)))
