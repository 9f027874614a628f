"""Starts or finds a Spanloom stack for tests, and makes workspaces in it."""

import json
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import httpx

from spanloom.cli.target import use_deployed_stack, use_local_stack

START_TIMEOUT_SECONDS = 90

Result = TypeVar("Result")


def eventually(check: Callable[[], Result], timeout: float = 15) -> Result:
    """Poll until `check` returns a true value, or returns None with its assertions holding.

    So a lambda that looks something up should give False or [] for "not yet", never None.
    """
    deadline = time.monotonic() + timeout
    while True:
        try:
            result = check()
            if result or result is None:
                return result
            raise AssertionError(f"still {result!r} after {timeout} s")
        except AssertionError:
            if time.monotonic() > deadline:
                raise
        time.sleep(0.05)


def client(url: str, secret_key: str | None = None) -> httpx.Client:
    """A client whose paths are relative to `url`, stage prefix and all."""
    headers = {"Authorization": f"Bearer {secret_key}"} if secret_key else {}
    # Loading the CA bundle takes longer than most tests, and plain HTTP has no use for it.
    tls = url.startswith("https:")
    return httpx.Client(
        base_url=url, headers=headers, timeout=60, follow_redirects=True, verify=tls, trust_env=tls
    )


@dataclass
class Workspace:
    """A workspace, one of its keys, and `http`, a client that sends that key."""

    url: str
    ws_url: str
    workspace_id: str
    public_key: str
    secret_key: str
    name: str = ""
    http: httpx.Client = field(init=False, repr=False)

    def __post_init__(self):
        self.http = client(self.url, self.secret_key)


class DevProcess:
    """A `spanloom dev` on a free port, ready once made. Leaving its `with` block stops it."""

    def __init__(self, data_dir: Path, *arguments: str, env: dict[str, str] | None = None):
        self.data_dir = data_dir
        command = [sys.executable, "-m", "spanloom", "dev", "--port=0", f"--data-dir={data_dir}"]
        self.process = subprocess.Popen(
            [*command, *arguments],
            env=os.environ | (env or {}),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        self.output = ""
        watchdog = threading.Timer(START_TIMEOUT_SECONDS, self.process.kill)
        watchdog.start()
        try:
            for line in self.process.stdout:
                self.output += line
                if "Ctrl-C" in line:
                    break
            else:
                self.stop()
                raise RuntimeError(f"spanloom dev did not start:\n{self.output}")
        finally:
            watchdog.cancel()
        self.credentials = json.loads((data_dir / "credentials.json").read_text())
        self.running = json.loads((data_dir / "stack.json").read_text())
        self.url, self.ws_url = self.credentials["url"], self.credentials["ws_url"]

    def stop(self, how: signal.Signals = signal.SIGTERM) -> int:
        """Send the signal, and return the exit status."""
        if not self.process.stdout.closed:
            self.process.send_signal(how)
            try:
                self.output += self.process.communicate(timeout=30)[0]
            finally:
                self.process.kill()
        return self.process.returncode

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


class Stack:
    """The stack under test.

    `cli_args` aims a `spanloom` command at it, and is empty if only its URL and a key are known.
    `data_dir` is set for `spanloom dev` alone.
    """

    def __init__(self, *, data_dir: Path | None = None, name: str | None = None, given=None):
        self.data_dir, self.name, self.given = data_dir, name, given
        self.cli_args = ["--data-dir", str(data_dir)] if data_dir else []
        if given:
            url, ws_url = given["url"], given["ws_url"]
        elif data_dir:
            target = self.call(use_local_stack, data_dir)
            url, ws_url = target.url, target.ws_url
        else:
            self.cli_args = ["--stack", name]
            target = self.call(use_deployed_stack, name)
            url = os.environ.get("SPANLOOM_TEST_URL", target.url)
            ws_url = os.environ.get("SPANLOOM_TEST_WS_URL", target.ws_url)
        self.url, self.ws_url = url.rstrip("/"), ws_url

    @cached_property
    def _operator(self) -> ProcessPoolExecutor:
        # A process apart, so that this stack's settings and clients never meet moto's.
        return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))

    def call(self, function: Callable[..., Result], *args: Any, **kwargs: Any) -> Result:
        """Run an importable function, such as a service, with this stack's tables and bucket."""
        return self._operator.submit(function, *args, **kwargs).result(timeout=120)

    def new_workspace(self, role: str = "admin", name: str | None = None) -> Workspace:
        """A key in a fresh workspace, or in the one called `name`."""
        name = name or f"test-{uuid.uuid4().hex[:12]}"
        return Workspace(self.url, self.ws_url, *self.call(_create_key, name, role), name=name)

    def close(self) -> None:
        if "_operator" in vars(self):
            self._operator.shutdown()


def _create_key(workspace_name: str, role: str) -> tuple[str, str, str]:
    from spanloom.services.access import create_key

    key = create_key(workspace_name, role)
    return key.workspace_id, key.public_key, key.secret_key


@contextmanager
def stack_under_test(data_dir: Path) -> Iterator[Stack]:
    """The stack that the environment names, or else a new `spanloom dev` in `data_dir`."""
    if name := os.environ.get("SPANLOOM_TEST_STACK"):
        with closing(Stack(name=name)) as stack:
            yield stack
    elif path := os.environ.get("SPANLOOM_TEST_CREDENTIALS"):
        yield Stack(given=json.loads(Path(path).read_text()))
    else:
        with DevProcess(data_dir), closing(Stack(data_dir=data_dir)) as stack:
            yield stack
