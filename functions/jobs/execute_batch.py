"""Run an execute job's eval on one batch of its traces."""

from typing import Any

from spanloom.services import eval_runs
from spanloom.services.job_steps import Run, repeated


@repeated
def handler(run: Run, state: dict[str, Any]) -> None:
    eval_runs.run_batch(run, state["batch"])
