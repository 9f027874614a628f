"""Handlers that show the tests what the local stack gives a function."""

import base64
import json
import os
import time

from spanloom.settings import settings
from spanloom.storage.aws import client


def route(event, context):
    query = event["queryStringParameters"] or {}
    if "raise" in query:
        raise LookupError("asked to")
    if "exit" in query:
        os._exit(1)
    if "reply_bytes" in query:
        return {"statusCode": 200, "body": "x" * int(query["reply_bytes"])}
    body = base64.b64decode(event["body"] or "")
    seen = {
        "id": event["pathParameters"]["id"],
        "query": query,
        "authorization": event["headers"].get("authorization"),
        "body": body[:100].hex(),
        "environment": {
            k: v for k, v in os.environ.items() if k.startswith(("AWS", "WS", "PROBE"))
        },
        "proxies": [name for name in os.environ if name.lower().endswith("_proxy")],
        "remaining_ms": context.get_remaining_time_in_millis(),
    }
    return {"statusCode": 200, "body": json.dumps(seen)}


def step(event, context):
    """Calls itself `depth` times over."""
    if event.get("raise"):
        raise LookupError("asked to")
    time.sleep(event.get("sleep", 0))
    if depth := event.get("depth"):
        payload = json.dumps({"depth": depth - 1})
        reply = client("lambda").invoke(FunctionName=context.function_name, Payload=payload)
        return json.load(reply["Payload"])
    return {"flavour": os.environ["PROBE_FLAVOUR"]}


def socket(event, _context):
    request = event["requestContext"]
    if request["eventType"] == "CONNECT":
        return {"statusCode": 200 if "authorization" in map(str.lower, event["headers"]) else 401}
    if request["eventType"] == "MESSAGE":
        gateway = client("apigatewaymanagementapi", settings().ws_management_url)
        gateway.post_to_connection(ConnectionId=request["connectionId"], Data=event["body"])
    return {"statusCode": 200}


def stream(event, _context):
    """Counts deliveries, and fails a record until it has been delivered `fails` times."""
    for record in event["Records"]:
        change = record["dynamodb"]
        if _count(change["Keys"]["pk"]["S"]) <= int(change["NewImage"]["fails"]["N"]):
            return {"batchItemFailures": [{"itemIdentifier": change["SequenceNumber"]}]}
    return {"batchItemFailures": []}


def queue(event, _context):
    for record in event["Records"]:
        _count(record["body"])


def _count(name):
    reply = client("dynamodb").update_item(
        TableName=settings().state_table_name,
        Key={"pk": {"S": name}, "sk": {"S": "deliveries"}},
        UpdateExpression="ADD n :one",
        ExpressionAttributeValues={":one": {"N": "1"}},
        ReturnValues="ALL_NEW",
    )
    return int(reply["Attributes"]["n"]["N"])
