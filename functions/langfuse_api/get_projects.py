"""Name the key's workspace as a Langfuse project, which is what `auth_check()` asks."""

from spanloom.schemas.langfuse_reads import Organization, Project, Projects
from spanloom.web import LANGFUSE, Request, route


@route("GET", "/api/public/projects", contract=LANGFUSE, role="any")
def handler(request: Request) -> Projects:
    workspace = request.workspace
    organization = Organization(id=workspace.id, name=workspace.name)
    return Projects(data=[Project(id=workspace.id, name=workspace.name, organization=organization)])
