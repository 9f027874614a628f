"""Connect Langfuse, LangSmith or OpenAI."""

from spanloom.schemas.evals_integrations import IntegrationView, NewIntegration
from spanloom.services import integrations
from spanloom.web import EVALS, Request, route
from spanloom.wire.evals.integrations import integration_view


@route("POST", "/api/integrations", contract=EVALS, role="admin", status=201)
def handler(request: Request, body: NewIntegration) -> IntegrationView:
    """The key is tried first: a 422 says why the platform could not be read with it."""
    made = integrations.create(
        request.workspace.id, body.platform, body.api_key, body.base_url, body.name
    )
    return integration_view(made)
