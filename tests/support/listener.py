"""An HTTP server on loopback that answers as a test tells it to."""

import json
import threading
from collections.abc import Callable, Iterable
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from unittest import mock

from spanloom.outbound import client
from spanloom.settings import Settings


@contextmanager
def outbound_hosts(hosts: str):
    """Calls out of this process follow that value of the stack's OutboundHosts parameter."""
    given = Settings.model_construct(outbound_hosts=hosts)
    with mock.patch.object(client, "settings", return_value=given):
        yield


@dataclass
class Request:
    method: str
    path: str
    headers: Message
    body: bytes


@dataclass
class Reply:
    """A `body` that is not bytes is sent piece by piece, with no length."""

    body: bytes | Iterable[bytes] = b""
    status: int = 200
    headers: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of_json(cls, value, status=200, headers=None):
        typed = {"Content-Type": "application/json"} | (headers or {})
        return cls(json.dumps(value).encode(), status, typed)


class Listener(ThreadingHTTPServer):
    """Serves at `url` inside a `with` block. `answer` may give None, to hang up."""

    def __init__(self, answer: Callable[[Request], Reply | None]):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.answer = answer
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.connections = 0
        self.received: list[Request] = []
        self.closing = threading.Event()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def get_request(self):
        self.connections += 1
        return super().get_request()


class _Handler(BaseHTTPRequestHandler):
    server: Listener

    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = Request(self.command, self.path, self.headers, body)
        self.server.received.append(request)
        if reply := self.server.answer(request):
            with suppress(ConnectionError):  # Some tests are of a client that gives up.
                self._send(reply)

    def do_POST(self):
        self.do_GET()

    def _send(self, reply: Reply):
        whole = isinstance(reply.body, bytes)
        self.send_response(reply.status)
        for name, value in reply.headers.items():
            self.send_header(name, value)
        if whole:
            self.send_header("Content-Length", str(len(reply.body)))
        self.end_headers()
        for piece in [reply.body] if whole else reply.body:
            self.wfile.write(piece)

    def log_message(self, *_):
        """Keeps the access log out of the tests' output."""
