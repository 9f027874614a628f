"""Runs an eval on traces, in the one function that may execute users' code."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import Any

from spanloom.domain.errors import UnavailableError
from spanloom.domain.outcomes import Outcome
from spanloom.schemas.sandbox import MAX_TRACE_BYTES, SandboxCall, SandboxReply, pack
from spanloom.settings import settings
from spanloom.storage import aws, parallel

TRACES_PER_CALL = 25
"""Fits the function's timeout if all loop, and Lambda's reply limit if all fill their output."""

BYTES_PER_CALL = 5_000_000
"""Leaves room in Lambda's 6 MB for the longest code, even if JSON escapes all of it."""

_TOO_LARGE = Outcome(
    error_code="EXECUTION_ERROR",
    error=f"The trace is too large for an eval: the limit is {MAX_TRACE_BYTES // 10**6} MB of "
    f"JSON, and {BYTES_PER_CALL // 10**6} MB once compressed",
)


def run(code: str, entry: str, traces: Sequence[Mapping[str, Any]]) -> list[Outcome]:
    """An outcome for each trace, in order.

    Whatever the eval does wrong is an outcome. An exception means that the sandbox itself failed,
    and the call is safe to repeat.
    """
    fitting = {
        place: packed
        for place, packed in enumerate(map(pack, traces))
        if packed is not None and len(packed) <= BYTES_PER_CALL
    }
    replies = parallel.each(partial(_invoke, code, entry), _batches(list(fitting.values())))
    outcomes = dict(zip(fitting, chain.from_iterable(replies), strict=True))
    return [outcomes.get(place, _TOO_LARGE) for place in range(len(traces))]


def _batches(traces: list[str]) -> Iterator[list[str]]:
    batch: list[str] = []
    size = 0
    for trace in traces:
        if len(batch) == TRACES_PER_CALL or size + len(trace) > BYTES_PER_CALL:
            yield batch
            batch, size = [], 0
        batch.append(trace)
        size += len(trace)
    if batch:
        yield batch


def _invoke(code: str, entry: str, traces: list[str]) -> list[Outcome]:
    reply = aws.client("lambda").invoke(
        FunctionName=settings().sandbox_function,
        Payload=SandboxCall(code=code, entry=entry, traces=traces).model_dump_json().encode(),
    )
    payload = reply["Payload"].read()
    if "FunctionError" in reply:
        raise UnavailableError(f"The sandbox failed: {payload[:500].decode(errors='replace')}")
    return SandboxReply.model_validate_json(payload).outcomes
