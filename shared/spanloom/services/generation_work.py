"""What the stages of a generation job share: its order, its files, and running code on traces."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, Generic, TypeVar

from pydantic import TypeAdapter

from spanloom.domain.eval_code import entry_point
from spanloom.domain.jobs import Again
from spanloom.domain.outcomes import Outcome
from spanloom.generation.plan import Order
from spanloom.services import eval_traces, sandbox
from spanloom.services.job_steps import Run
from spanloom.storage import parallel, table

T = TypeVar("T")
Traces = dict[str, dict[str, Any]]

BATCH = 100
"""Traces in the sandbox at once: four calls, which a new account's ten functions leave room for."""


class File(Generic[T]):
    """A typed value that one step leaves for another. Each `version` is a file of its own.

    A step never overwrites what it read, so running it again gives the same start.
    """

    def __init__(self, name: str, kind: type[T]) -> None:
        self._name, self._adapter = name, TypeAdapter(kind)

    def save(self, run: Run, value: T, version: int = 0) -> None:
        run.save(f"{self._name}-{version}", self._adapter.dump_python(value))

    def find(self, run: Run, version: int = 0) -> T | None:
        stored = run.load(f"{self._name}-{version}")
        return None if stored is None else self._adapter.validate_python(stored)

    def load(self, run: Run, version: int = 0) -> T:
        return self._adapter.validate_python(run.load(f"{self._name}-{version}"))


def order_of(run: Run) -> Order:
    return Order(**run.job.request)


def then(stage: str, *, wait: int = 0, **arguments: int) -> Again:
    return Again({"stage": stage, **arguments}, wait)


def traces_of(run: Run, trace_ids: Iterable[str]) -> Traces:
    """By id, leaving out those that have been deleted."""
    wanted = list(trace_ids)
    found = parallel.each(partial(eval_traces.document, run.workspace.id), wanted)
    return {trace_id: trace for trace_id, trace in zip(wanted, found, strict=True) if trace}


def outcomes_of(run: Run, code: str, traces: Traces, only: Sequence[str]) -> dict[str, Outcome]:
    """Calls the function that the saved eval will call. Raises InvalidCodeError."""
    entry = entry_point(code, order_of(run).name)
    outcomes: dict[str, Outcome] = {}
    for batch in table.chunked(list(only), BATCH):
        results = sandbox.run(code, entry, [traces[each] for each in batch])
        outcomes.update(zip(batch, results, strict=True))
    return outcomes
