"""Replies, and how one of any size gets through Lambda and the gateway."""

import base64
import gzip
import re
import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel

from spanloom.domain import jsontext
from spanloom.storage import blobs
from spanloom.web.request import Request

JSON = "application/json"
EVENT_STREAM = "text/event-stream"
MAX_REPLY_BYTES = 6_000_000
"""Lambda's limit is 6 MiB, for the body as escaped in its own JSON and the headers too."""

_TAKES_GZIP = re.compile(r"\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))", re.IGNORECASE)
_ESCAPED = (b'"', b"\\")


@dataclass(frozen=True, slots=True)
class ServerEvent:
    """One server-sent event. With no data it only moves the client's cursor to `id`."""

    data: BaseModel | jsontext.Json = None
    event: str | None = None
    id: str | None = None
    comment: str | None = None

    def __str__(self) -> str:
        data = None if self.data is None else to_json(self.data)
        fields = {"": self.comment, "id": self.id, "event": self.event, "data": data}
        return "".join(f"{name}: {value}\n" for name, value in fields.items() if value) + "\n"


@dataclass(frozen=True, slots=True)
class Response:
    """For when a route's usual status and headers will not do.

    `body` is bytes, sent as they are; None, for no body; or else a model or value, sent as JSON.
    """

    body: BaseModel | bytes | jsontext.Json = None
    status: int = 200
    headers: Mapping[str, str] = field(default_factory=dict)
    content_type: str = JSON

    @classmethod
    def event_stream(cls, events: Iterable[ServerEvent], *, retry_ms: int) -> "Response":
        """A finite stream, after which the client reconnects. With no event it is a heartbeat."""
        text = "".join(map(str, events)) or ": heartbeat\n\n"
        return cls(f"retry: {retry_ms}\n\n{text}".encode(), content_type=EVENT_STREAM)


def to_json(value: object) -> str:
    return jsontext.strict(_plain(value))


def to_gateway(response: Response, request: Request) -> dict[str, Any]:
    """The proxy result: as it is if it fits, else gzipped if that fits, else a redirect to S3."""
    status, body, headers = response.status, response.body, dict(response.headers)
    if body is None:
        return _result(status, headers, "")
    headers["Content-Type"] = response.content_type
    if isinstance(body, bytes):
        data = body
        if _fits_as_base64(data):
            return _result(status, headers, data)
    else:
        data = to_json(body).encode()
        if len(data) + sum(map(data.count, _ESCAPED)) <= MAX_REPLY_BYTES:
            return _result(status, headers, data.decode())
    if _TAKES_GZIP.search(request.headers.get("accept-encoding", "")):
        packed = gzip.compress(data, compresslevel=3)
        if _fits_as_base64(packed):
            return _result(status, headers | {"Content-Encoding": "gzip"}, packed)
    key = f"replies/{request.workspace.id}/{secrets.token_urlsafe(16)}"
    blobs.put(key, data, headers.pop("Content-Type"))
    # A 307 repeats the method, and the object is signed for a GET.
    redirect = 307 if request.method == "GET" else 303
    return _result(redirect, headers | {"Location": blobs.download_url(key)}, "")


def _plain(value: object) -> jsontext.Json:
    # Pydantic's own JSON mode would replace lone surrogates, and turn NaN into null.
    if isinstance(value, BaseModel):
        return value.model_dump(by_alias=True)
    return [_plain(item) for item in value] if isinstance(value, list) else value


def _fits_as_base64(data: bytes) -> bool:
    return len(data) * 4 // 3 <= MAX_REPLY_BYTES


def _result(status: int, headers: dict[str, str], body: str | bytes) -> dict[str, Any]:
    return {
        "statusCode": status,
        "headers": headers,
        "body": base64.b64encode(body).decode() if isinstance(body, bytes) else body,
        "isBase64Encoded": isinstance(body, bytes),
    }
