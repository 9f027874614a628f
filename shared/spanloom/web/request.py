"""An API Gateway REST event, as a handler sees it."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any
from urllib.parse import unquote

from spanloom.domain import jsontext
from spanloom.domain.errors import UnauthorizedError
from spanloom.domain.workspaces import Caller, Workspace
from spanloom.services import access
from spanloom.web import decoding


class Request:
    """`headers` has lower-case names. `query` has every value of each parameter but `token`."""

    def __init__(self, event: Mapping[str, Any], max_body: int = decoding.MAX_BODY_BYTES) -> None:
        self._event = event
        self._max_body = max_body
        self._caller: Caller | None = None
        self.id: str = "req_" + event["requestContext"]["requestId"]
        self.method: str = event["httpMethod"]
        self.resource: str = event["resource"]
        self.headers: dict[str, str] = {
            name.lower(): value for name, value in (event.get("headers") or {}).items()
        }
        self.query: dict[str, list[str]] = dict(event.get("multiValueQueryStringParameters") or {})
        self._token = self.query.pop("token", [""])[-1]
        self.path_parameters: dict[str, str] = {
            name: _unquote(value) for name, value in (event.get("pathParameters") or {}).items()
        }

    def authenticate(self, role: str | None) -> None:
        self._caller = access.authenticate(self.headers, self._token, role)

    @property
    def is_authenticated(self) -> bool:
        return self._caller is not None

    @property
    def caller(self) -> Caller:
        if self._caller is None:
            raise UnauthorizedError("This needs an API key")
        return self._caller

    @property
    def workspace(self) -> Workspace:
        return self.caller.workspace

    @property
    def content_type(self) -> str:
        """In lower case, and without parameters such as the charset."""
        return self.headers.get("content-type", "").partition(";")[0].strip().lower()

    @cached_property
    def body(self) -> bytes:
        """Inflated, if it came compressed."""
        return decoding.read_body(
            self._event.get("body"),
            is_base64=bool(self._event.get("isBase64Encoded")),
            encoding=self.headers.get("content-encoding", ""),
            limit=self._max_body,
        )

    def json(self) -> jsontext.Json:
        return decoding.parse_json(self.body)

    @property
    def base_url(self) -> str:
        """Where the caller reached the API, with any stage or base path and no final slash."""
        context = self._event["requestContext"]
        prefix = context["path"].rstrip("/").rsplit("/", self.resource.count("/"))[0]
        host = self.headers.get("host") or context.get("domainName", "")
        return f"{self.headers.get('x-forwarded-proto', 'https')}://{host}{prefix}".rstrip("/")


def _unquote(segment: str) -> str:
    try:
        return unquote(segment, errors="surrogatepass")
    except UnicodeDecodeError:
        return unquote(segment)
