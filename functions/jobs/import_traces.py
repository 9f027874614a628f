"""The import job's one step, which its machine calls until it is done."""

from typing import Any

from spanloom.domain.jobs import Again
from spanloom.services.import_steps import advance
from spanloom.services.job_steps import Run, repeated


@repeated
def handler(run: Run, state: dict[str, Any]) -> Again | None:
    return advance(run)
