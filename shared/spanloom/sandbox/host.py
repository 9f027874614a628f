"""Runs an eval on a trace in a fresh WebAssembly instance, and enforces every limit."""

import threading
import time
from dataclasses import dataclass, field, replace
from queue import Empty, LifoQueue
from typing import Literal, NoReturn

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from wasmtime import Store, WasiConfig, WasmtimeError
from wasmtime.component import Linker

from spanloom.domain.outcomes import Outcome
from spanloom.sandbox import build, limits

_INTERPRETER_MEMORY = 17 * 2**20
_MEMORY_PER_TRACE_BYTE = 8
"""For the JSON text, and for the objects that it becomes."""

_CLOCK = "wasi:clocks/monotonic-clock@0.2.12"
_CUT = "\n[output cut]"


def _error(message: str) -> Outcome:
    return Outcome(error_code="EXECUTION_ERROR", error=message)


_TIMEOUT = Outcome(
    error_code="EXECUTION_TIMEOUT",
    error=f"Execution timeout: the eval ran for more than {limits.SECONDS} s",
)
_OUT_OF_MEMORY = _error(f"MemoryError: the eval used more than {limits.MEMORY // 2**20} MB")
_FLOODED = _error(f"The eval wrote more than {limits.FLOOD // 10**6} MB of output")
_BLOCKED = _error("The eval tried to block; only time.sleep may wait")
_TOO_DEEP = _error("RecursionError: the eval ran out of stack")
_CRASHED = _error("The eval stopped the interpreter")


class _Reply(BaseModel):
    """The guest's answer, which eval code is able to forge."""

    model_config = ConfigDict(strict=True)

    result: bool | None = None
    fault: Literal["code", "error", "memory"] | None = None
    text: str = Field("", max_length=limits.KEPT_TEXT)


@dataclass
class _Run:
    """What the host has seen of the run in progress."""

    deadline: float = 0.0
    stdout: bytearray = field(default_factory=bytearray)
    stderr: bytearray = field(default_factory=bytearray)
    written: int = 0
    stopped: Outcome | None = None


class _Machine:
    """Does one run at a time. An epoch belongs to an engine, so each machine has its own."""

    def __init__(self) -> None:
        self._run = _Run()
        self._engine = build.new_engine()
        self._component = build.load(self._engine)
        self._linker = Linker(self._engine)
        self._linker.add_wasip2()
        self._linker.allow_shadowing = True
        with self._linker.root() as root:
            root.add_func("emit", self._emit)
            root.add_func("wait", self._wait)
            # An epoch cannot interrupt a host call, so WASI's own ways to wait must go.
            with root.add_instance(_CLOCK) as clock:
                clock.add_func("subscribe-duration", self._refuse_to_block)
                clock.add_func("subscribe-instant", self._refuse_to_block)

    def run(self, code: str, entry: str, trace: str) -> Outcome:
        with Store(self._engine) as store:
            store.set_wasi(WasiConfig())  # no folder, variable, stream or network
            allowance = _INTERPRETER_MEMORY + _MEMORY_PER_TRACE_BYTE * len(trace)
            store.set_limits(memory_size=allowance + limits.MEMORY)
            store.set_epoch_deadline(1)
            function = self._linker.instantiate(store, self._component).get_func(store, "run")
            if function is None:
                raise RuntimeError("The sandbox's guest exports no function named run")
            started = time.monotonic()
            self._run = seen = _Run(deadline=started + limits.SECONDS)
            alarm = threading.Timer(limits.SECONDS, self._engine.increment_epoch)
            alarm.start()
            try:
                outcome = _read(function(store, code, entry, trace))
            except WasmtimeError as trap:
                outcome = seen.stopped or _explain(str(trap))
            finally:
                elapsed = time.monotonic() - started
                alarm.cancel()
                alarm.join()  # or it could go off during the next run
        return replace(
            outcome,
            stdout=_kept(seen.stdout),
            stderr=_kept(seen.stderr),
            time_ms=round(elapsed * 1000),
        )

    def _emit(self, _store: object, is_error: bool, text: str) -> None:
        data = text.encode()
        stream = self._run.stderr if is_error else self._run.stdout
        stream += data[: limits.KEPT_OUTPUT + 1 - len(stream)]
        self._run.written += len(data)
        if self._run.written > limits.FLOOD:
            self._stop(_FLOODED)

    def _wait(self, _store: object, seconds: float) -> None:
        if not 0 <= seconds < self._run.deadline - time.monotonic():
            self._stop(_TIMEOUT)  # it cannot end in time, so there is no use in waiting
        time.sleep(seconds)

    def _refuse_to_block(self, _store: object, _when: int) -> None:
        self._stop(_BLOCKED)

    def _stop(self, outcome: Outcome) -> NoReturn:
        self._run.stopped = outcome
        # wasmtime passes any other exception through a global, where another thread may take it.
        raise WasmtimeError("stopped by the host")


_idle: LifoQueue[_Machine] = LifoQueue()


def run(code: str, entry: str, trace: str) -> Outcome:
    """Call the function `entry` of `code` with the JSON `trace`. Safe from any thread."""
    try:
        machine = _idle.get_nowait()
    except Empty:
        machine = _Machine()
    try:
        return machine.run(code, entry, trace)
    finally:
        _idle.put(machine)


def _read(answer: str) -> Outcome:
    try:
        reply = _Reply.model_validate_json(answer)
    except ValidationError:
        return _CRASHED
    match reply.fault:
        case "memory":
            return _OUT_OF_MEMORY
        case "code":
            return Outcome(error_code="INVALID_CODE", error=reply.text)
        case "error":
            return _error(reply.text)
    return _CRASHED if reply.result is None else Outcome(result=reply.result, reason=reply.text)


def _explain(trap: str) -> Outcome:
    if "wasm trap: interrupt" in trap:
        return _TIMEOUT
    return _TOO_DEEP if "call stack exhausted" in trap else _CRASHED


def _kept(stream: bytearray) -> str:
    if len(stream) <= limits.KEPT_OUTPUT:
        return stream.decode()
    return stream[: limits.KEPT_OUTPUT - len(_CUT)].decode(errors="ignore") + _CUT
