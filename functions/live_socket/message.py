"""$default: subscribe, unsubscribe or ping."""

from typing import Any

from spanloom.services import live
from spanloom.services.faults import discreet


@discreet
def handler(event: dict[str, Any], context: object) -> dict[str, int]:
    live.answer(event["requestContext"]["connectionId"], event.get("body") or "")
    return {"statusCode": 200}
