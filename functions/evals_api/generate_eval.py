"""Start making an eval from a set's labels."""

from spanloom.generation.plan import Order
from spanloom.schemas.evals_generation import GenerateRequest
from spanloom.schemas.evals_jobs import JobAccepted
from spanloom.services import generation
from spanloom.web import EVALS, Request, route


@route("POST", "/api/eval-sets/{id}/generate", contract=EVALS, role="admin", status=202)
def handler(request: Request, set_id: str, body: GenerateRequest) -> JobAccepted:
    """The set needs its minimum of labels, with both positive and negative ones among them."""
    order = Order(eval_set_id=set_id, **dict(body))
    return JobAccepted(job_id=generation.start(request.workspace, order).id)
