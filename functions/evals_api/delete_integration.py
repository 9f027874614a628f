"""Disconnect a platform and forget its key. Imported traces stay."""

from spanloom.schemas.base import Id
from spanloom.services import integrations
from spanloom.web import EVALS, Request, route


@route("DELETE", "/api/integrations/{id}", contract=EVALS, role="admin", status=204)
def handler(request: Request, integration_id: Id) -> None:
    integrations.delete(request.workspace.id, integration_id)
