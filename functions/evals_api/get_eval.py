"""Get an eval with its code and how well it agrees with the labels."""

from spanloom.schemas.base import Id
from spanloom.schemas.evals_evals import EvalView
from spanloom.services import evals
from spanloom.services.eval_results import contradiction_count
from spanloom.web import EVALS, Request, route
from spanloom.wire.evals.evals_out import eval_view


@route("GET", "/api/evals/{id}", contract=EVALS, role="read")
def handler(request: Request, eval_id: Id) -> EvalView:
    workspace_id = request.workspace.id
    found = evals.get(workspace_id, eval_id)
    cases = evals.tested_cases(workspace_id, found)
    return eval_view(found, contradiction_count(workspace_id, found), cases)
