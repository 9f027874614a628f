"""Turns a provider's error reply into an error that says what to do."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from spanloom.domain.providers import Provider, ProviderName
from spanloom.llm.errors import (
    BadKeyError,
    ModelError,
    ModelTimeoutError,
    ProviderDownError,
    RateLimitedError,
    RefusedError,
    RejectedError,
)
from spanloom.outbound.retry_after import seconds_to_wait

_QUOTED_CHARACTERS = 400
_POLICY_CODES = ("content_filter", "content_policy_violation", "invalid_prompt")


def of_status(provider: Provider, status: int, headers: Mapping[str, str], body: Any) -> ModelError:
    """`body` is the reply's JSON, or the error object in it, or else its text."""
    name = provider.name
    code, text = _stated(body)
    text = without_key(text, provider)[:_QUOTED_CHARACTERS].strip().rstrip(".")
    answer = f"{name} answered {status}" + (f": {text}." if text else ".")
    if status in (401, 403):
        return BadKeyError(_about_credentials(provider, status, answer))
    if status == 402 or code == "insufficient_quota":
        return RejectedError(f"{answer} Add credit to the account, or raise its spending limit.")
    if status == 429:
        wait = seconds_to_wait(headers)
        when = "in a minute" if wait is None else f"in {math.ceil(wait)} s"
        return RateLimitedError(f"{answer} That is its rate limit: try again {when}.", wait)
    if status in (408, 504):
        return ModelTimeoutError(f"{answer} Try again, or ask for fewer tokens or a faster model.")
    if status >= 500 or status == 424:
        return ProviderDownError(f"{answer} Try again later.")
    if code in _POLICY_CODES:
        return RefusedError(f"{answer} Change the prompt, or use another model.")
    if status == 404:
        return RejectedError(
            f"{answer} Check the model's name, {provider.model}, and the base URL."
        )
    return RejectedError(f"{answer} Change the request, or use another model.")


@contextmanager
def reading(provider: Provider) -> Iterator[None]:
    """Around the reading of a reply, whose shape the SDKs take on trust."""
    try:
        yield
    except (AttributeError, LookupError, TypeError, ValueError):
        raise unreadable(provider) from None


def unreadable(provider: Provider) -> ModelError:
    return ProviderDownError(
        f"The reply from {provider.name} is not in that provider's format. "
        "Check the base URL in `spanloom providers list`."
    )


def without_key(text: str, provider: Provider) -> str:
    return text.replace(provider.api_key, "[key]") if provider.api_key else text


def _about_credentials(provider: Provider, status: int, answer: str) -> str:
    if provider.name is ProviderName.BEDROCK:
        return f"{answer} Check that this AWS account may use {provider.model} in this region."
    # A 401 is not quoted, because some providers repeat a part of the key in it.
    said = f"{provider.name} does not accept the API key." if status == 401 else answer
    return f"{said} Set a working key with `spanloom providers set {provider.name}`."


def _stated(body: Any) -> tuple[str, str]:
    """The error's code and message. Any other body, such as a proxy's page, is not quoted."""
    if isinstance(body, Mapping):
        body = body.get("error", body)
        if isinstance(body, str):
            return "", body
    if not isinstance(body, Mapping):
        return "", ""
    return str(body.get("code") or ""), str(body.get("message") or "")
