"""Add an eval that a user wrote."""

from spanloom.domain.evals import WRITTEN_BY_HAND
from spanloom.schemas.evals_evals import EvalView, NewEval
from spanloom.services import eval_sets, evals
from spanloom.web import EVALS, Request, route
from spanloom.wire.evals.evals_out import eval_view


@route("POST", "/api/evals", contract=EVALS, role="admin", status=201)
def handler(request: Request, body: NewEval) -> EvalView:
    """The code is checked but not run: execute the eval to learn its accuracy."""
    made = evals.create(
        request.workspace.id,
        set_id=eval_sets.get(request.workspace.id, body.eval_set_id).id,
        name=body.name,
        description=body.description,
        code=body.code,
        model_used=WRITTEN_BY_HAND,
        auto_execute=body.auto_execute,
    )
    return eval_view(made, contradiction_count=0, cases=[])
