"""Rename an eval, edit its code, or have it run on each new trace."""

from typing import cast

from spanloom.schemas.base import Id
from spanloom.schemas.evals_evals import EvalChanges, EvalView
from spanloom.services import evals
from spanloom.services.eval_results import contradiction_count
from spanloom.web import EVALS, Request, route
from spanloom.wire.evals.evals_out import eval_view


@route("PATCH", "/api/evals/{id}", contract=EVALS, role="admin")
def handler(request: Request, eval_id: Id, body: EvalChanges) -> EvalView:
    """New code makes every result stale, and clears `accuracy`, `test_results` and `holdout`."""
    workspace_id = request.workspace.id
    changed = evals.update(
        workspace_id, eval_id, cast("evals.Changes", body.changes("description"))
    )
    cases = evals.tested_cases(workspace_id, changed)
    return eval_view(changed, contradiction_count(workspace_id, changed), cases)
