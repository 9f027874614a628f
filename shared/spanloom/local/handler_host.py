"""Runs the template's functions warm in a child process, within Lambda's limits."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing import Pipe
from pathlib import Path
from typing import Any

from spanloom.local.runtime import pack, unpack

MAX_EVENT_BYTES = 6_291_456
MAX_RESULT_BYTES = 6_291_556


@dataclass(frozen=True)
class Function:
    """A deployed function's configuration."""

    name: str
    arn: str
    handler: str
    timeout: int
    memory: int
    environment: dict[str, str]


@dataclass(frozen=True)
class Outcome:
    """What a handler returned, or Lambda's error document if it failed."""

    payload: Any
    failed: bool = False

    @classmethod
    def error(cls, kind: str, message: str) -> "Outcome":
        return cls({"errorType": kind, "errorMessage": message}, failed=True)


EXITED = Outcome.error("Runtime.ExitError", "The handler process exited")


class _Process:
    """One child running spanloom.local.runtime; any number of threads may call it at once."""

    def __init__(self, log: Path) -> None:
        self._child, theirs = Pipe()
        with theirs, log.open("ab") as output:
            # A session of its own keeps the terminal's Ctrl-C for the parent, which stops it.
            self._process = subprocess.Popen(  # fixed arguments
                [sys.executable, "-uP", "-m", "spanloom.local.runtime", str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        self.pid = self._process.pid
        self.alive = True
        self._sending = threading.Lock()
        self._waiting: dict[str, Future[tuple[bool, bytes] | None]] = {}
        self._reader = threading.Thread(target=self._read_replies, daemon=True)
        self._reader.start()

    def send(self, message: bytes) -> None:
        # If the child has died, the reader sees that too and fails whoever waits.
        with self._sending, suppress(OSError):
            self._child.send_bytes(message)

    def call(self, request_id: str, message: bytes, timeout: int) -> tuple[bool, bytes] | None:
        """Whether the handler failed, and its payload; None if the process ended first."""
        reply = self._waiting[request_id] = Future()
        try:
            self.send(message)
            return reply.result(timeout) if self.alive else None
        finally:
            self._waiting.pop(request_id, None)

    def kill(self) -> None:
        if self.alive:
            self._kill_group()
        self._reader.join()

    def _kill_group(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.pid, signal.SIGKILL)

    def _read_replies(self) -> None:
        with suppress(EOFError, OSError):
            while True:
                header, payload = unpack(self._child.recv_bytes())
                if reply := self._waiting.pop(header["id"], None):
                    reply.set_result((header["failed"], payload))
        self.alive = False
        self._kill_group()
        self._process.wait()
        for reply in list(self._waiting.values()):
            reply.set_result(None)
        with self._sending:
            self._child.close()


class HandlerHost:
    """Every function shares one process and the union of their variables.

    Only a function that gives a variable another value than most do gets a process apart.
    A process that dies is replaced at the next invocation.
    """

    def __init__(self, code: Path, log: Path) -> None:
        self.environment: dict[str, str] = {}
        self._code = code
        self._log = log
        self._functions: dict[str, Function] = {}
        self._lock = threading.Lock()
        self._closed = False
        self._configured = threading.Event()
        self._processes = {frozenset[tuple[str, str]](): _Process(log)}

    @property
    def pid(self) -> int:
        """The shared process."""
        return self._processes[frozenset()].pid

    def configure(self, functions: list[Function]) -> None:
        """Take the deployed functions, and start importing them."""
        self._functions = {function.name: function for function in functions}
        uses = Counter(pair for function in functions for pair in function.environment.items())
        self.environment = dict(pair for pair, _ in reversed(uses.most_common()))
        self._set_up(frozenset())
        self._configured.set()

    def invoke(self, name: str, event: Any, request_id: str) -> Outcome:
        """Run one function, blocking until it ends or times out."""
        payload = json.dumps(event, separators=(",", ":")).encode()
        if len(payload) > MAX_EVENT_BYTES:
            return Outcome.error(
                "RequestEntityTooLargeException",
                f"Request must be smaller than {MAX_EVENT_BYTES} bytes for InvokeFunction",
            )
        self._configured.wait()
        function = self._functions[name]
        context = {
            "function_name": name,
            "invoked_function_arn": function.arn,
            "memory_limit_in_mb": str(function.memory),
            "aws_request_id": request_id,
            "log_group_name": f"/aws/lambda/{name}",
            "deadline": time.time() + function.timeout,
        }
        message = pack({"handler": function.handler, "context": context}, payload)
        process = self._process_for(function)
        try:
            reply = process.call(request_id, message, function.timeout) if process else None
        except TimeoutError:
            return Outcome.error("Sandbox.Timedout", f"Task timed out after {function.timeout} s")
        if reply is None:
            return EXITED
        failed, result = reply
        if len(result) > MAX_RESULT_BYTES:
            return Outcome.error(
                "Function.ResponseSizeTooLarge",
                f"Response payload size exceeded the maximum of {MAX_RESULT_BYTES} bytes",
            )
        return Outcome(json.loads(result), failed)

    def close(self) -> None:
        """End every process; running and later invocations fail."""
        with self._lock:
            self._closed = True
        for process in self._processes.values():
            process.kill()

    def _overrides(self, function: Function) -> frozenset[tuple[str, str]]:
        return frozenset(function.environment.items() - self.environment.items())

    def _process_for(self, function: Function) -> _Process | None:
        overrides = self._overrides(function)
        with self._lock:
            if self._closed:
                return None
            if overrides not in self._processes or not self._processes[overrides].alive:
                self._processes[overrides] = _Process(self._log)
                self._set_up(overrides)
            return self._processes[overrides]

    def _set_up(self, overrides: frozenset[tuple[str, str]]) -> None:
        setup = {
            "code": str(self._code),
            "environment": self.environment | dict(overrides),
            "handlers": [
                each.handler
                for each in self._functions.values()
                if self._overrides(each) == overrides
            ],
        }
        self._processes[overrides].send(pack(setup))
