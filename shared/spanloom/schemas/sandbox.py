"""What the sandbox function is called with, and what it answers."""

import base64
import json
import zlib
from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from spanloom.domain.outcomes import Outcome

MAX_TRACE_BYTES = 32_000_000


class SandboxCall(BaseModel):
    """`traces` are packed, so that one larger than Lambda's 6 MB payload can still be run."""

    code: str
    entry: str
    traces: list[str]


class SandboxReply(BaseModel):
    """One outcome for each trace, in order."""

    outcomes: list[Outcome]


def pack(trace: Mapping[str, Any]) -> str | None:
    """None if the trace is too large to run."""
    text = json.dumps(trace, separators=(",", ":")).encode()
    if len(text) > MAX_TRACE_BYTES:
        return None
    return base64.b64encode(zlib.compress(text, level=1)).decode()


def unpack(packed: str) -> str:
    """The trace's JSON, which only the guest needs to parse."""
    return zlib.decompress(base64.b64decode(packed)).decode()
