"""A client of a stack's public API, with a key that lasts only as long as the command."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click
import httpx2

from spanloom.cli.target import Target
from spanloom.domain.workspaces import Role
from spanloom.outbound.retry_after import seconds_to_wait
from spanloom.services import access

_TRIES = 4


class RequestFailedError(click.ClickException):
    """A request got no reply, or a refusal."""


class Session:
    def __init__(self, http: httpx2.Client, workspace_id: str) -> None:
        self.workspace_id = workspace_id
        self._http = http

    def call(self, method: str, path: str, body: Any = None) -> Any:
        """The reply's JSON. A busy stack is given time, as an SDK would give it."""
        try:
            for _ in range(_TRIES):
                reply = self._http.request(method, path, json=body)
                if reply.status_code not in (429, 503):
                    break
                time.sleep(seconds_to_wait(reply.headers) or 1)
        except httpx2.HTTPError as error:
            raise RequestFailedError(f"{method} {path} got no reply: {error}") from None
        if not reply.is_success:
            said = reply.text[:300]
            raise RequestFailedError(f"{method} {path} answered {reply.status_code}: {said}")
        return reply.json() if reply.content else None


@contextmanager
def admin_session(target: Target, workspace_name: str) -> Iterator[Session]:
    """Makes the workspace too, if the name is new."""
    key = access.create_key(workspace_name, Role.ADMIN)
    headers = {"Authorization": f"Bearer {key.secret_key}"}
    try:
        with httpx2.Client(base_url=target.url, headers=headers, timeout=35) as http:
            yield Session(http, key.workspace_id)
    finally:
        access.discard_key(key.workspace_id, key.public_key)
