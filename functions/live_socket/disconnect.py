"""$disconnect: forget the connection."""

from typing import Any

from spanloom.services import live
from spanloom.services.faults import discreet


@discreet
def handler(event: dict[str, Any], context: object) -> dict[str, int]:
    live.leave(event["requestContext"]["connectionId"])
    return {"statusCode": 200}
