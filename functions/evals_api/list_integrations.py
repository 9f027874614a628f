"""List the connected platforms."""

from spanloom.schemas.evals_integrations import IntegrationList
from spanloom.services import integrations
from spanloom.web import EVALS, Request, route
from spanloom.wire.evals.integrations import integration_view


@route("GET", "/api/integrations", contract=EVALS, role="read")
def handler(request: Request) -> IntegrationList:
    found = integrations.every(request.workspace.id)
    return IntegrationList(integrations=[integration_view(each) for each in found])
