"""What came of running an eval on one trace."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

ErrorCode: TypeAlias = Literal["EXECUTION_TIMEOUT", "EXECUTION_ERROR", "INVALID_CODE"]


@dataclass(frozen=True, slots=True)
class Outcome:
    """Either a `result` with its `reason`, or an `error` with its `error_code`."""

    result: bool | None = None
    reason: str = ""
    error_code: ErrorCode | None = None
    error: str | None = None
    stdout: str = ""
    stderr: str = ""
    time_ms: int = 0
