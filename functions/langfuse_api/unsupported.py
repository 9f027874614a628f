"""Answer the rest of Langfuse's API with a 404 that says why."""

from spanloom.domain.errors import NotFoundError
from spanloom.web import LANGFUSE, Request, route


# Not rate limited: an SDK asks again for each prompt that it falls back on.
@route("ANY", "/api/public/{proxy+}", contract=LANGFUSE, role="any", rate_limited=False)
def handler(request: Request) -> None:
    raise NotFoundError(
        f"Spanloom does not serve {request.method} /api/public/{request.path_parameters['proxy']}. "
        "Prompt management and datasets are out of scope; /openapi.json lists what is served."
    )
