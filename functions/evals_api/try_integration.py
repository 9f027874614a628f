"""Check that an integration's key still works."""

from spanloom.schemas.base import Id
from spanloom.schemas.evals_integrations import ConnectionTest
from spanloom.services import integrations
from spanloom.web import EVALS, Request, route


@route("POST", "/api/integrations/{id}/test", contract=EVALS, role="admin")
def handler(request: Request, integration_id: Id) -> ConnectionTest:
    reason = integrations.try_again(request.workspace.id, integration_id)
    return ConnectionTest(status="error" if reason else "success", error_message=reason)
