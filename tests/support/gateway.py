"""An HTTP client whose requests reach the template's handlers as API Gateway events."""

import base64
import json
import re
import uuid
from collections.abc import Callable
from functools import cache
from importlib import import_module
from types import SimpleNamespace
from urllib.parse import parse_qs

import httpx

from spanloom.services import access
from spanloom.storage import blobs
from tests.template.stack import FUNCTIONS

HOST = "gateway.localhost"
STAGE = "/prod"
LAMBDA_PAYLOAD_BYTES = 6 * 1024 * 1024


@cache
def template_routes() -> dict[tuple[str, str], str]:
    """The `Handler` of each method and path."""
    return {
        (event["Properties"]["Method"].upper(), event["Properties"]["Path"]): function["Handler"]
        for function in FUNCTIONS.values()
        for event in function.get("Events", {}).values()
        if event["Type"] == "Api"
    }


def proxy_event(request: httpx.Request, resource: str, parameters: dict[str, str]) -> dict:
    """As a REST API with every media type binary sends it: the path is still encoded."""
    path = request.url.raw_path.decode().partition("?")[0]
    query = parse_qs(request.url.query.decode(), keep_blank_values=True)
    headers = {name.decode(): value.decode("latin-1") for name, value in request.headers.raw}
    headers["X-Forwarded-Proto"] = request.url.scheme
    body = request.read()
    return {
        "resource": resource,
        "path": path.removeprefix(STAGE),
        "httpMethod": request.method,
        "headers": headers,
        "multiValueHeaders": {name: [value] for name, value in headers.items()},
        "queryStringParameters": {name: values[-1] for name, values in query.items()} or None,
        "multiValueQueryStringParameters": query or None,
        "pathParameters": parameters or None,
        "stageVariables": None,
        "requestContext": {
            "requestId": str(uuid.uuid4()),
            "resourcePath": resource,
            "httpMethod": request.method,
            "path": path,
            "stage": STAGE[1:],
            "domainName": HOST,
            "identity": {"sourceIp": "127.0.0.1"},
        },
        "body": base64.b64encode(body).decode() if body else None,
        "isBase64Encoded": bool(body),
    }


class Api(httpx.Client):
    """Sends a new key of a workspace. `routes` serves those handlers in the template's place."""

    def __init__(self, name: str | None = None, role: str = "admin", routes=()):
        self.key = access.create_key(name or f"test-{uuid.uuid4().hex[:12]}", role)
        self._routes = routes
        super().__init__(
            base_url=f"https://{HOST}{STAGE}",
            headers={"Authorization": f"Bearer {self.key.secret_key}"},
            transport=httpx.MockTransport(self._answer),
            follow_redirects=True,
            trust_env=False,
        )

    @property
    def workspace(self):
        return access.workspace(self.key.workspace_id)

    def with_role(self, role: str) -> "Api":
        """A client with another key of this workspace."""
        return Api(self.workspace.name, role, self._routes)

    def stranger(self) -> "Api":
        """A client of another workspace."""
        return Api(routes=self._routes)

    def anonymous(self) -> "Api":
        client = self.with_role("read")
        del client.headers["Authorization"]
        return client

    def _answer(self, request: httpx.Request) -> httpx.Response:
        if request.url.host != HOST:  # A redirect to the bucket.
            key = request.url.path[request.url.path.index("replies/") :]
            return httpx.Response(200, content=blobs.get(key))
        path = request.url.raw_path.decode().partition("?")[0].removeprefix(STAGE)
        served = {(each.method, path): each for each in self._routes for path in each.paths}
        served = served or template_routes()
        # A literal segment wins over a parameter, and `{` sorts after letters.
        for method, resource in sorted(served, key=lambda route: route[1]):
            pattern = re.sub(r"\{(\w+)\}", r"(?P<\1>[^/]+)", resource)
            pattern = pattern.replace("{proxy+}", "(?P<proxy>.+)")
            if method in (request.method, "ANY") and (match := re.fullmatch(pattern, path)):
                event = proxy_event(request, resource, match.groupdict())
                return _invoke(served[method, resource], event)
        return httpx.Response(404, json={"detail": "No such route."})


def _invoke(handler: Callable | str, event: dict) -> httpx.Response:
    if isinstance(handler, str):
        module, _, name = handler.rpartition(".")
        handler = getattr(import_module(module), name)
    context = SimpleNamespace(
        aws_request_id=str(uuid.uuid4()), get_remaining_time_in_millis=lambda: 28_000
    )
    result = handler(event, context)
    assert len(json.dumps(result)) <= LAMBDA_PAYLOAD_BYTES, "Lambda would refuse this reply"
    body = result["body"]
    content = base64.b64decode(body) if result["isBase64Encoded"] else body.encode()
    return httpx.Response(result["statusCode"], headers=result["headers"], content=content)
