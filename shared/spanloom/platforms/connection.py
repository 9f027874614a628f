"""JSON requests to one platform, with its refusals turned into errors."""

import json
import time
from collections.abc import Callable, Mapping
from typing import Any

from spanloom.domain import jsontext
from spanloom.domain.jsontext import Json
from spanloom.outbound.client import guarded_client
from spanloom.outbound.errors import OutboundError, TooSlowError, UnreachableError
from spanloom.outbound.retry_after import seconds_to_wait
from spanloom.platforms.errors import AbsentError, BadKeyError, BusyError, DownError, PlatformError

MAX_TRACE_BYTES = 48 * 2**20
MAX_TRACE_PAGES = 500
_PAUSES = (0.25, 1.0)
"""Before each further try. A longer wait is left to the state machine, where it costs nothing."""
_LONGEST_PAUSE = 3.0
_DEFAULT_WAIT = 5.0
_WRAPPING = 6
"""The levels that a reply adds around users' own JSON."""


class Connection:
    """A `patient` one tries again after a brief fault; another gives up within 7 s a request."""

    def __init__(self, base_url: str, headers: Mapping[str, str], *, patient: bool) -> None:
        self._base_url, self._headers = base_url, {"Accept": "application/json", **headers}
        self._pauses = _PAUSES if patient else ()
        self._client = guarded_client(seconds=40 if patient else 7, max_bytes=MAX_TRACE_BYTES)

    def close(self) -> None:
        self._client.close()

    def get(self, path: str, **query: Any) -> Json:
        return self._patiently("GET", path, params=_given(query))

    def post(self, path: str, **body: Any) -> Json:
        return self._patiently("POST", path, json=_given(body))

    def _patiently(self, method: str, path: str, **options: Any) -> Json:
        for pause in self._pauses:
            try:
                return self._request(method, path, **options)
            except BusyError as error:
                if error.wait > _LONGEST_PAUSE:
                    raise
                time.sleep(max(error.wait, pause))
            except DownError:
                time.sleep(pause)
        return self._request(method, path, **options)

    def _request(self, method: str, path: str, **options: Any) -> Json:
        url = self._base_url + path
        try:
            reply = self._client.request(method, url, headers=self._headers, **options)
        except (TooSlowError, UnreachableError) as error:
            raise DownError(error.message) from None
        except OutboundError as error:
            raise PlatformError(error.message) from None
        if not reply.is_success:
            raise _refusal(reply.status_code, reply.headers, f"{method} {path}")
        try:
            value = json.loads(reply.content)
        except (ValueError, RecursionError):
            # A self-hosted server's web app answers for any path that its API lacks.
            raise AbsentError(f"The reply to {method} {path} is not JSON; check base_url") from None
        if jsontext.too_deep(value, jsontext.MAX_DEPTH + _WRAPPING):
            raise PlatformError(f"The reply nests more than {jsontext.MAX_DEPTH} levels deep")
        return value


def all_pages(page: Callable[[Json], tuple[list[Json], Json]]) -> list[Json]:
    """Every item of one trace. `page` takes a cursor, None at first, and gives the next too."""
    items: list[Json] = []
    cursor, size = None, 0
    for _ in range(MAX_TRACE_PAGES):
        found, cursor = page(cursor)
        items += found
        size += len(jsontext.pack(found))
        if size > MAX_TRACE_BYTES:
            raise PlatformError(f"The trace is larger than {MAX_TRACE_BYTES // 2**20} MiB")
        if not cursor:
            return items
    raise PlatformError(f"The trace runs to more than {MAX_TRACE_PAGES} pages")


def _refusal(status: int, headers: Mapping[str, str], request: str) -> PlatformError:
    """The reply's body is not quoted, since some platforms repeat a part of the key in it."""
    said = f"The platform answered {status} to {request}"
    wait = seconds_to_wait(headers)
    if status in (401, 403):
        return BadKeyError(f"Invalid API key, or one that may not read traces. {said}")
    if status in (404, 405, 410, 501):
        return AbsentError(said)
    if status == 429 or (status == 503 and wait is not None):
        return BusyError(f"{said}: it is busy", _DEFAULT_WAIT if wait is None else wait)
    return DownError(said) if status >= 500 or status == 408 else PlatformError(said)


def _given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}
