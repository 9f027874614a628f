"""Every hour: apply each workspace's retention, and finish deletes that callers gave up on."""

import random
import time

from aws_lambda_powertools import Logger
from aws_lambda_powertools.utilities.typing import LambdaContext

from spanloom.services import access, eval_deletion, eval_sets, retention
from spanloom.services.faults import describe, discreet

SPARE_SECONDS = 120
"""For the round that is under way when time is up."""

logger = Logger()


@discreet
def handler(event: object, context: LambdaContext) -> dict[str, list[str]]:
    """Names the workspaces that the next run carries on with. One's fault holds up no other."""
    end = time.monotonic() + context.get_remaining_time_in_millis() / 1000 - SPARE_SECONDS
    waiting = access.list_workspaces()
    random.shuffle(waiting)  # So that no workspace is always the one that time runs out on.
    waiting.sort(key=lambda each: not each.limits.retention_days)
    unfinished, faults = [], []
    while waiting and (left := end - time.monotonic()) > 0:
        sharing = max(sum(bool(each.limits.retention_days) for each in waiting), 1)
        workspace = waiting.pop()
        try:
            evals_gone = eval_deletion.finish(workspace.id)
            sets_gone = not eval_sets.finish_deletes(workspace.id)
            swept = retention.sweep(workspace, time.monotonic() + left / sharing)
            if not (evals_gone and sets_gone and swept):
                unfinished.append(workspace)
        except Exception as error:
            fault = describe(error, with_stack=True)
            logger.error("Sweep failed", workspace_id=workspace.id, **fault)
            faults.append(error)
    if faults:
        raise ExceptionGroup("Some workspaces were not swept", faults)
    return {"unfinished": [each.id for each in (*unfinished, *waiting)]}
