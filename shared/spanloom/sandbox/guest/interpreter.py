"""Executes an eval in the guest. Eval code can undo all of this, so the host enforces limits."""

import contextlib
import encodings
import importlib
import io
import json
import linecache
import pkgutil
import sys
import time
import traceback
import types
from typing import Any

import wit_world  # type: ignore[import-not-found]
from build_settings import KEPT_OUTPUT, KEPT_TEXT, MODULES  # type: ignore[import-not-found]

FILENAME = "<eval>"

# The guest has no files, so it has only the modules that were imported before its snapshot.
# These are the ones that others import on first use.
LAZY_MODULES = (
    *("_strptime", "_pylong", "_pydatetime", "_colorize", "annotationlib", "copyreg", "inspect"),
    *("locale", "string.templatelib", "tokenize", "xml.parsers.expat", "_ast_unparse"),
)
for module_name in (*MODULES, *LAZY_MODULES):
    importlib.import_module(module_name)
for codec in pkgutil.iter_modules(encodings.__path__, "encodings."):
    with contextlib.suppress(ImportError):  # some are for Windows alone
        importlib.import_module(codec.name)


class Output(io.TextIOBase):
    """Passes on at once what the host keeps, and the rest, which it only counts, in bulk."""

    encoding = "utf-8"

    def __init__(self, *, is_error: bool) -> None:
        self._is_error = is_error
        self._sent = 0
        self._held = io.StringIO()

    def writable(self) -> bool:
        return True

    def write(self, text: str) -> int:
        self._held.write(text)
        if self._sent <= KEPT_OUTPUT or self._held.tell() > KEPT_OUTPUT:
            self.send()
        return len(text)

    def send(self) -> None:
        if text := self._held.getvalue():
            self._held = io.StringIO()
            self._sent += len(text)
            wit_world.emit(self._is_error, encodable(text))


def encodable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


def brief(text: str) -> str:
    text = encodable(text[: KEPT_TEXT + 1])
    return text if len(text) <= KEPT_TEXT else text[: KEPT_TEXT - 1] + "…"


def sleep(seconds: float, /) -> None:
    if not seconds >= 0:
        raise ValueError("sleep length must be non-negative")
    wit_world.wait(float(seconds))


def judge(code: str, entry: str, trace: str) -> dict[str, Any]:
    try:
        compiled = compile(code, FILENAME, "exec", dont_inherit=True)
    except SyntaxError as error:
        return {"fault": "code", "text": brief(f"Line {error.lineno or 1}: {error.msg}")}
    linecache.cache[FILENAME] = (len(code), None, code.splitlines(keepends=True), FILENAME)
    # dataclasses and typing look a class's module up by name.
    module = sys.modules["user_eval"] = types.ModuleType("user_eval")
    exec(compiled, vars(module))
    function = vars(module).get(entry)
    if not callable(function):
        return {"fault": "code", "text": brief(f"The code defines no function named {entry}")}
    match returned := function(json.loads(trace)):
        case tuple((bool(result), str(reason))):
            return {"result": result, "text": brief(reason)}
    shape = type(returned).__name__
    if isinstance(returned, tuple):
        shape = f"({', '.join(type(item).__name__ for item in returned[:10])})"
    return {"fault": "error", "text": brief(f"An eval must return (bool, str), not {shape}")}


def explain(error: BaseException, stderr: Output) -> dict[str, Any]:
    if isinstance(error, MemoryError):
        return {"fault": "memory"}
    report = traceback.TracebackException.from_exception(error)
    own = [frame for frame in report.stack if frame.filename == FILENAME]
    report.stack = traceback.StackSummary.from_list(own)
    stderr.write("".join(report.format())[-KEPT_OUTPUT:])
    summary = ": ".join(filter(None, [type(error).__name__, str(report)]))
    return {
        "fault": "error",
        "text": brief(f"Line {own[-1].lineno}: {summary}" if own else summary),
    }


class WitWorld(wit_world.WitWorld):  # type: ignore[misc]
    def run(self, code: str, entry: str, trace: str) -> str:
        stdout, stderr = Output(is_error=False), Output(is_error=True)
        sys.stdout, sys.stderr = stdout, stderr
        time.sleep = sleep  # type: ignore[assignment]
        # Given back after a failure, so that an eval that took all memory can still be reported.
        spare = bytearray(256 * 1024)
        try:
            reply = judge(code, entry, trace)
        except BaseException as error:  # sys.exit() too is the eval's fault
            del spare
            reply = explain(error, stderr)
        stdout.send()
        stderr.send()
        return json.dumps(reply)
