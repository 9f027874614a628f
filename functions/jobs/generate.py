"""The step of a generation job."""

from typing import Any

from spanloom.domain.jobs import Again
from spanloom.services import generation_steps
from spanloom.services.job_steps import Run, repeated


@repeated
def handler(run: Run, state: dict[str, Any]) -> Again | None:
    return generation_steps.advance(run, state)
