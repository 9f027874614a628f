"""A workspace's model providers, and which of them serves a request."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum

from spanloom.domain.errors import UnprocessableError


class ProviderName(StrEnum):
    """In order of preference, where a request leaves the choice open."""

    ANTHROPIC = "anthropic"
    OPENAI = "openai"
    BEDROCK = "bedrock"


RETIRED_DEFAULT = "claude-sonnet-4.5"
"""The eval API's documented default. No provider serves it, so it means the workspace's own."""

_BEDROCK_ID = re.compile(
    r"arn:aws[a-z-]*:bedrock:|([a-z-]+\.)?"
    r"(ai21|amazon|anthropic|cohere|deepseek|google|meta|mistral|openai|qwen|writer)\.[a-z]"
)
_OPENAI_ID = re.compile(r"(ft:)?(gpt-|chatgpt-|o\d)")


@dataclass(frozen=True, slots=True)
class Provider:
    """Where a model is called. Without `base_url` that is the provider's own API."""

    name: ProviderName
    model: str
    base_url: str | None = None
    api_key: str = field(default="", repr=False)


class NoProviderError(UnprocessableError):
    """The workspace has no provider that could serve the request."""


def choose(providers: Sequence[Provider], model: str | None) -> Provider:
    """The provider for `model`, which may be written `PROVIDER:MODEL`, with that model set."""
    ranked = sorted(providers, key=lambda each: list(ProviderName).index(each.name))
    if not ranked:
        raise NoProviderError(
            "This workspace has no model provider. Add one with `spanloom providers set NAME`, "
            "where NAME is anthropic, openai or bedrock."
        )
    if not model or model == RETIRED_DEFAULT:
        return ranked[0]
    by_name = {each.name.value: each for each in ranked}
    prefix, _, rest = model.partition(":")
    if prefix in list(ProviderName):
        if prefix not in by_name:
            raise _lacking(prefix, model)
        return replace(by_name[prefix], model=rest or by_name[prefix].model)
    maker = maker_of(model)
    candidates = [
        *(each for each in ranked if each.model == model),
        *(each for each in ranked if each.name == maker),
        # A gateway or a self-hosted server can serve a model of any name.
        *(each for each in ranked if each.base_url and each.name is ProviderName.OPENAI),
        *(ranked if maker is None and len(ranked) == 1 else ()),
    ]
    if candidates:
        return replace(candidates[0], model=model)
    if maker:
        raise _lacking(maker, model)
    raise NoProviderError(
        f"It is not clear which provider serves {model!r}. "
        f"Write it as {' or '.join(f'{name}:{model}' for name in by_name)}."
    )


def maker_of(model: str) -> ProviderName | None:
    """The provider whose way of naming models this is."""
    if model.startswith("claude-"):
        return ProviderName.ANTHROPIC
    if _BEDROCK_ID.match(model):
        return ProviderName.BEDROCK
    return ProviderName.OPENAI if _OPENAI_ID.match(model) else None


def _lacking(name: str, model: str) -> NoProviderError:
    return NoProviderError(
        f"The model {model!r} needs the provider {name}, which this workspace does not have. "
        f"Add it with `spanloom providers set {name}`, or ask for another model."
    )
