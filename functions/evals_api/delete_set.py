"""Delete an eval set and its feedback. Its evals and its traces stay."""

from spanloom.schemas.base import Id
from spanloom.services import eval_sets
from spanloom.web import EVALS, Request, route


@route("DELETE", "/api/eval-sets/{id}", contract=EVALS, role="admin", status=204)
def handler(request: Request, set_id: Id) -> None:
    eval_sets.delete(request.workspace.id, set_id)
