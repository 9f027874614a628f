"""Runs one eval on a batch of traces, each in an interpreter of its own."""

from typing import Any

from spanloom.schemas.sandbox import SandboxCall, SandboxReply, unpack


def handler(event: dict[str, Any], _context: object) -> dict[str, Any]:
    from spanloom.sandbox import host  # wasmtime is in this function's layer alone

    call = SandboxCall.model_validate(event)
    outcomes = [host.run(call.code, call.entry, unpack(trace)) for trace in call.traces]
    return SandboxReply(outcomes=outcomes).model_dump(mode="json")
