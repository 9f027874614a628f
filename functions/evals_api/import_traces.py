"""Start a job that imports traces from a connected platform."""

from spanloom.schemas.evals_integrations import ImportRequest
from spanloom.schemas.evals_jobs import CountedJobAccepted
from spanloom.services import integrations
from spanloom.web import EVALS, Request, route
from spanloom.wire.evals.integrations import read_filter


@route("POST", "/api/traces/import", contract=EVALS, role="admin", status=202)
def handler(request: Request, body: ImportRequest) -> CountedJobAccepted:
    """`estimated_count` is the most that can come. The job's events give the real `total`."""
    wanted = read_filter(body.filters)
    job = integrations.start_import(request.workspace, body.integration_id, wanted)
    return CountedJobAccepted(job_id=job.id, estimated_count=wanted.limit)
