"""Create an eval set."""

from spanloom.schemas.evals_labels import NewSet, SetView
from spanloom.services import eval_sets
from spanloom.web import EVALS, Request, route
from spanloom.wire.evals.labels_out import set_view


@route("POST", "/api/eval-sets", contract=EVALS, role="admin", status=201)
def handler(request: Request, body: NewSet) -> SetView:
    """A name that another set has is a 409."""
    made = eval_sets.create(request.workspace.id, **body.model_dump(exclude_none=True))
    return set_view(made, [])
