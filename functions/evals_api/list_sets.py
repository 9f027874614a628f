"""List eval sets, newest first."""

from collections import Counter

from spanloom.schemas.evals_labels import SetList
from spanloom.services import eval_sets, evals
from spanloom.web import EVALS, Request, route
from spanloom.wire.evals.labels_out import set_listing


@route("GET", "/api/eval-sets", contract=EVALS, role="read")
def handler(request: Request) -> SetList:
    counts = Counter(each.eval_set_id for each in evals.summaries(request.workspace.id))
    found = eval_sets.every(request.workspace.id)
    return SetList(eval_sets=[set_listing(each, counts[each.id]) for each in found])
