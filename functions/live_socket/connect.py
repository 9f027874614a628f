"""$connect: check the credential, and note whose workspace the connection listens to."""

from typing import Any

from spanloom.domain import jsontext
from spanloom.domain.errors import ForbiddenError, UnauthorizedError
from spanloom.services import live
from spanloom.services.faults import discreet


@discreet
def handler(event: dict[str, Any], context: object) -> dict[str, Any]:
    token = (event.get("queryStringParameters") or {}).get("token")
    try:
        live.join(event["requestContext"]["connectionId"], event.get("headers") or {}, token)
    except (UnauthorizedError, ForbiddenError) as error:
        status = 401 if isinstance(error, UnauthorizedError) else 403
        return {"statusCode": status, "body": jsontext.strict({"detail": error.message})}
    return {"statusCode": 200}
