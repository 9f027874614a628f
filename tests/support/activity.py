"""Calls to the activity messages API, for any client that carries a key."""

import json
import random

MESSAGES = "/api/v1/messages"


def post(http, body, path="", **options):
    """Unlike httpx's own `json=`, this can spell NaN and lone surrogates."""
    headers = {"Content-Type": "application/json", **options.pop("headers", {})}
    return http.post(MESSAGES + path, content=json.dumps(body), headers=headers, **options)


def send(http, **fields):
    return post(http, {"stream": "s", **fields}).raise_for_status().json()["id"]


def send_batch(http, messages, **options):
    reply = post(http, {"messages": messages}, "/batch", **options)
    assert reply.status_code == 207, reply.text
    return reply.json()["items"]


def close(http, message_id, status="completed", **fields):
    return post(http, {"status": status, **fields}, f"/{message_id}/complete")


def read(http, message_id):
    return http.get(f"{MESSAGES}/{message_id}").raise_for_status().json()


def pages(http, query=""):
    cursor = ""
    while cursor is not None:
        page = http.get(f"{MESSAGES}?{query}&cursor={cursor}").raise_for_status().json()
        yield page["items"]
        cursor = page["nextCursor"]


def listed(http, query="", field="id"):
    return [message[field] for page in pages(http, query) for message in page]


def noise(size, seed=0):
    """Text that compresses too badly to stay in an item."""
    return random.Random(seed).randbytes(size // 2).hex()
