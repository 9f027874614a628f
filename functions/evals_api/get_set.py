"""Show an eval set with its counts and its evals."""

from spanloom.schemas.base import Id
from spanloom.schemas.evals_labels import SetView
from spanloom.services import eval_sets, evals
from spanloom.web import EVALS, Request, route
from spanloom.wire.evals.labels_out import set_view


@route("GET", "/api/eval-sets/{id}", contract=EVALS, role="read")
def handler(request: Request, set_id: Id) -> SetView:
    found = eval_sets.get(request.workspace.id, set_id)
    return set_view(found, evals.in_set(request.workspace.id, set_id))
