"""The guarded client, as the Anthropic and OpenAI SDKs are given it."""

import json
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import httpx2

from spanloom.domain.providers import Provider
from spanloom.llm import failures
from spanloom.outbound.client import guarded_client
from spanloom.outbound.errors import OutboundError

STAND_IN_KEY = "unused"
"""Keeps an SDK from looking for a key in the environment. The real one is added here."""


@contextmanager
def sdk_client(
    provider: Provider, deadline: float, headers: Mapping[str, str]
) -> Iterator[httpx2.Client]:
    """A client that sends the provider's key, `headers`, and no header of the SDK's.

    The SDKs add organisations, projects and custom headers from environment variables, and have
    no switch against it.
    """

    def set_headers(request: httpx2.Request) -> None:
        request.headers = httpx2.Request("POST", request.url, content=request.read()).headers
        request.headers.update({"Accept": "application/json", "Content-Type": "application/json"})
        request.headers.update({"User-Agent": "spanloom", **headers})
        if provider.api_key:
            request.headers["Authorization"] = f"Bearer {provider.api_key}"

    with guarded_client(seconds=deadline - time.monotonic()) as client:
        client.event_hooks["request"].append(set_headers)
        try:
            yield client
        except (json.JSONDecodeError, UnicodeDecodeError):
            raise failures.unreadable(provider) from None
        except Exception as error:
            # The SDKs wrap whatever a transport raises.
            if isinstance(error.__cause__, OutboundError):
                raise error.__cause__ from None
            raise
