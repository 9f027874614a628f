"""The handler host's own process: a Lambda runtime for every function, a thread per invocation.

It talks to its parent over an inherited socket. A message is a line of JSON followed by a payload.
"""

import gc
import json
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any

from spanloom import GC_THRESHOLD

_importing = threading.Lock()
_replying = threading.Lock()
_handlers: dict[str, Callable[[Any, "LambdaContext"], Any]] = {}


@dataclass(frozen=True)
class LambdaContext:
    """The context object of Lambda's Python runtime."""

    function_name: str
    invoked_function_arn: str
    memory_limit_in_mb: str
    aws_request_id: str
    log_group_name: str
    deadline: float
    function_version: str = "$LATEST"
    log_stream_name: str = "local"
    identity: None = None
    client_context: None = None
    tenant_id: None = None

    def get_remaining_time_in_millis(self) -> int:
        return max(0, int((self.deadline - time.time()) * 1000))


def pack(header: dict[str, Any], payload: bytes = b"") -> bytes:
    """One message."""
    return json.dumps(header).encode() + b"\n" + payload


def unpack(message: bytes) -> tuple[dict[str, Any], bytes]:
    """A message's header and payload."""
    header, _, payload = message.partition(b"\n")
    return json.loads(header), payload


def _handler(name: str) -> Callable[[Any, LambdaContext], Any]:
    if name not in _handlers:
        module, _, attribute = name.rpartition(".")
        # Threads that import overlapping modules at once can see them half made.
        with _importing:
            _handlers[name] = getattr(import_module(module.replace("/", ".")), attribute)
    return _handlers[name]


def _warm(names: list[str]) -> None:
    for name in names:
        try:
            _handler(name)
        except Exception:  # one broken function must not stop the others
            traceback.print_exc()


def _invoke(parent: Connection, header: dict[str, Any], event: bytes) -> None:
    context = LambdaContext(**header["context"])
    try:
        result = _handler(header["handler"])(json.loads(event), context)
        failed, payload = False, json.dumps(result)
    except BaseException as error:  # Lambda reports whatever a handler raises
        traceback.print_exc()
        failed = True
        payload = json.dumps({"errorType": type(error).__name__, "errorMessage": str(error)})
    with _replying:
        parent.send_bytes(pack({"id": context.aws_request_id, "failed": failed}, payload.encode()))


def _serve(parent: Connection) -> None:
    gc.set_threshold(GC_THRESHOLD)  # As on Lambda.
    # These imports take most of a cold start, and can run while the parent still deploys.
    for module in ("boto3", "pydantic.main"):
        import_module(module)
    setup, _ = unpack(parent.recv_bytes())
    os.environ.update(setup["environment"])
    sys.path.insert(0, setup["code"])
    threading.Thread(target=_warm, args=(setup["handlers"],), daemon=True).start()
    while True:
        header, event = unpack(parent.recv_bytes())
        # Never a bounded pool: a handler may wait for another handler.
        threading.Thread(target=_invoke, args=(parent, header, event), daemon=True).start()


if __name__ == "__main__":
    os.set_inheritable(int(sys.argv[1]), False)
    with suppress(EOFError, OSError):
        _serve(Connection(int(sys.argv[1])))
    # The parent is gone, perhaps by kill -9. This process leads its own group, so this also ends
    # whatever the handlers started.
    os.killpg(os.getpid(), signal.SIGKILL)
