"""Runs ministack with one pool of processes for all the functions that are deployed alike.

Left alone, it unpacks every layer and starts an interpreter for each function, which costs seconds
apiece. Here a zip is unpacked once, and functions share processes if they have the same role,
code, layers, variables and limits. So each still runs its deployed bytes with its own rights.

This file is a script for the emulator's interpreter, which has nothing of Spanloom's.
"""

import hashlib
import io
import json
import os
import tempfile
import threading
import zipfile
from collections import defaultdict
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from ministack.app import main
from ministack.core import lambda_runtime

SHARED_SETTINGS = ("Role", "Runtime", "Layers", "Environment", "Timeout", "MemorySize")

DISPATCHER = """
import pkgutil, site, sys

# A package that a layer lacks must not be found among the emulator's own.
sys.path[:] = [path for path in sys.path if path not in site.getsitepackages()]

def handler(call, context):
    return pkgutil.resolve_name(call["handler"])(call["event"], context)
"""

_idle = defaultdict(list)
_unpacking = threading.Lock()


class Process(lambda_runtime.Worker):
    def _drain_stderr_bounded(self):
        """Do not wait 50 ms after each call for log lines; late ones go out with the next."""
        return self._drain_stderr()


class Function(lambda_runtime.Worker):
    """What ministack takes for a function's own process."""

    def invoke(self, event, request_id, **context):
        call = {"handler": self.config["Handler"], "event": event}
        with self._lease() as process:
            outcome = process.invoke(call, request_id, **context)
        _note_use(call, outcome)
        return outcome

    @contextmanager
    def _lease(self):
        settings = json.dumps([self.config.get(name) for name in SHARED_SETTINGS], sort_keys=True)
        idle = _idle[settings, hashlib.sha256(self.code_zip).digest()]
        try:
            process = idle.pop()
        except IndexError:
            process = self._new_process()
        yield process
        idle.append(process)

    def _new_process(self):
        from ministack.services.lambda_svc import _resolve_layer_zip

        layers = [_resolve_layer_zip(layer) for layer in self.config.get("Layers", [])]
        with _unpacking:
            # As on Lambda: the function's code comes first, and a later layer hides an earlier one.
            paths = [_unpacked(self.code_zip), *(_unpacked(z) / "python" for z in reversed(layers))]
        variables = self.config.get("Environment", {}).get("Variables", {})
        config = self.config | {
            "Handler": "dispatcher.handler",
            "Layers": [],
            "Environment": {
                "Variables": variables | {"PYTHONPATH": os.pathsep.join(map(str, paths))}
            },
        }
        return Process(self.func_name, config, _dispatcher_zip())


def _note_use(call, outcome):
    """A line in used.jsonl for each call that ran to its end, for the test of coverage."""
    event, result = call["event"], outcome.get("result")
    if outcome.get("status") == "ok":
        route = [event.get("httpMethod"), event.get("resource")]
        status = result.get("statusCode") if isinstance(result, dict) else None
        with Path("used.jsonl").open("a") as log:
            log.write(json.dumps([call["handler"], *route, status]) + "\n")


@cache
def _unpacked(archive: bytes) -> Path:
    folder = Path(tempfile.mkdtemp())
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    return folder


def _dispatcher_zip() -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("dispatcher.py", DISPATCHER)
    return buffer.getvalue()


def _read_concurrency_as_a_number():
    """A stack parameter leaves it as text, on which the queue poller fails."""
    from ministack.services import lambda_svc

    concurrency = lambda_svc._sqs_esm_concurrency
    lambda_svc._sqs_esm_concurrency = lambda mapping, *rest: concurrency(
        mapping | {"ScalingConfig": {k: int(v) for k, v in mapping["ScalingConfig"].items()}}, *rest
    )


if __name__ == "__main__":
    _read_concurrency_as_a_number()
    lambda_runtime._worker_class_for = lambda _config: Function
    main()
