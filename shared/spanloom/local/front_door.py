"""The local stack's public port, and the guard that keeps web pages out of both its ports."""

import json
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from urllib.parse import parse_qs

from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Receive, Scope, Send

LIVE_PATH = "/ws/live"
MAX_GATEWAY_BODY_BYTES = 10 * 1024 * 1024
LOOPBACK_NAMES = ("localhost", "127.0.0.1", "[::1]")


@dataclass(frozen=True)
class GatewayRequest:
    """A request to the REST API. Its path is still percent-encoded, as it is on AWS."""

    method: str
    path: str
    query: dict[str, list[str]]
    headers: dict[str, str]
    body: bytes


@dataclass(frozen=True)
class Reply:
    """A whole HTTP response."""

    status: int
    headers: list[tuple[bytes, bytes]]
    body: bytes

    @classmethod
    def refusal(cls, status: int, message: str) -> "Reply":
        body = json.dumps({"message": message}).encode()
        return cls(status, [(b"content-type", b"application/json")], body)

    async def send_to(self, scope: Scope, send: Send) -> None:
        """Answer an HTTP request, or decline a WebSocket handshake."""
        kind = "http.response" if scope["type"] == "http" else "websocket.http.response"
        headers = [header for header in self.headers if header[0].lower() != b"content-length"]
        if self.status not in {204, 304}:
            headers.append((b"content-length", str(len(self.body)).encode()))
        await send({"type": f"{kind}.start", "status": self.status, "headers": headers})
        await send({"type": f"{kind}.body", "body": self.body})


@dataclass(frozen=True)
class LoopbackGuard:
    """Refuses a foreign Host (DNS rebinding) or Origin (another site's script or form)."""

    app: ASGIApp
    public_port: int
    other_names: tuple[str, ...] = ()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return
        if problem := self._problem(Headers(scope=scope)):
            await Reply.refusal(403, problem).send_to(scope, send)
        else:
            await self.app(scope, receive, send)

    def _problem(self, headers: Headers) -> str | None:
        host = headers.get("host", "").lower()
        name, _, port = host.rpartition(":")
        if (name if port.isdigit() else host) not in (*LOOPBACK_NAMES, *self.other_names):
            return f"The local stack answers only to localhost, not to the Host {host!r}"
        own = {f"http://{host}", *(f"http://{each}:{self.public_port}" for each in LOOPBACK_NAMES)}
        origin = headers.get("origin")
        if origin is not None and origin.lower() not in own:
            return f"The local stack refuses requests from the Origin {origin!r}"
        return None


@dataclass(frozen=True)
class FrontDoor:
    """Serves the REST API at `/` and the WebSocket API at `/ws/live`."""

    call_rest_api: Callable[[GatewayRequest], Awaitable[Reply]]
    aws_app: ASGIApp
    socket_path: str
    lent_key: str | None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope["raw_path"].decode("latin-1")
        query = parse_qs(scope["query_string"].decode(errors="replace"), keep_blank_values=True)
        if self._lends_key(path, query, Headers(scope=scope)):
            lent = (b"authorization", f"Bearer {self.lent_key}".encode())
            scope = {**scope, "headers": [*scope["headers"], lent]}
        if scope["type"] == "http":
            try:
                reply = await self._call(Request(scope, receive), path, query)
            except ClientDisconnect:
                return
            await reply.send_to(scope, send)
        elif path == LIVE_PATH:
            await self.aws_app({**scope, "path": self.socket_path}, receive, send)
        else:
            await Reply.refusal(404, f"The WebSocket is at {LIVE_PATH}").send_to(scope, send)

    def _lends_key(self, path: str, query: dict[str, list[str]], headers: Headers) -> bool:
        return (
            self.lent_key is not None
            and (path.startswith("/v1/") or path == LIVE_PATH)
            and "authorization" not in headers
            and "token" not in query
            # Another site's <img> or <script> sends no Origin, but browsers mark it so.
            and headers.get("sec-fetch-site", "none") in {"none", "same-origin"}
        )

    async def _call(self, request: Request, path: str, query: dict[str, list[str]]) -> Reply:
        body = bytearray()
        # An oversized body is read to its end, or the client would see a reset and not the 413.
        async for chunk in request.stream():
            if len(body) <= MAX_GATEWAY_BODY_BYTES:
                body += chunk
        if len(body) > MAX_GATEWAY_BODY_BYTES:
            return Reply.refusal(413, "Request Too Long: API Gateway takes 10 MB")
        headers = dict(request.headers.items())
        if headers.pop("transfer-encoding", None):
            headers["content-length"] = str(len(body))
        headers["x-forwarded-proto"] = "http"
        return await self.call_rest_api(
            GatewayRequest(request.method, path, query, headers, bytes(body))
        )
