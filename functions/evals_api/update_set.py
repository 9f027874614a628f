"""Rename an eval set, or change its description or its minimum."""

from spanloom.schemas.base import Id
from spanloom.schemas.evals_labels import SetChanges, SetView
from spanloom.services import eval_sets, evals
from spanloom.web import EVALS, Request, route
from spanloom.wire.evals.labels_out import set_view


@route("PATCH", "/api/eval-sets/{id}", contract=EVALS, role="admin")
def handler(request: Request, set_id: Id, body: SetChanges) -> SetView:
    changed = eval_sets.update(request.workspace.id, set_id, **body.changes("description"))
    return set_view(changed, evals.in_set(request.workspace.id, set_id))
