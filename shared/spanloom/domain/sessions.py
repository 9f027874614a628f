"""Sessions: the traces that share a session id."""

from dataclasses import dataclass

from spanloom.domain.traces import Summary


@dataclass(frozen=True, slots=True)
class Session:
    """It takes its time and environment from the first of its traces to arrive."""

    id: str
    created: int
    environment: str | None = None

    @classmethod
    def begun_by(cls, summary: Summary) -> "Session":
        return cls(summary.session_id or "", summary.start, summary.environment)
