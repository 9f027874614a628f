"""Trade an API key for a token that has its role and lasts an hour."""

from spanloom.domain import times
from spanloom.schemas.meta import IssuedToken
from spanloom.services import tokens
from spanloom.web import EVALS, Request, route


@route("POST", "/api/auth/token", contract=EVALS, role="any")
def handler(request: Request) -> IssuedToken:
    token = tokens.issue(request.caller)
    return IssuedToken(
        token=token.text,
        expires_in=tokens.LIFE_SECONDS,
        expires_at=times.to_iso(token.expires),
        workspace_id=request.workspace.id,
        role=request.caller.key.role,
    )
