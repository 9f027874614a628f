"""Setting a workspace's model providers, and choosing one for a request."""

import re

from pydantic import TypeAdapter

from spanloom.domain import providers as rules
from spanloom.domain.errors import InvalidError
from spanloom.domain.providers import Provider, ProviderName
from spanloom.outbound.addresses import check_base_url
from spanloom.settings import settings
from spanloom.storage import secrets

DEFAULT_MODELS = {
    ProviderName.ANTHROPIC: "claude-sonnet-5-5",
    ProviderName.OPENAI: "gpt-5",
    ProviderName.BEDROCK: "global.anthropic.claude-sonnet-5-5",
}

_KIND = "providers"
_STORED = TypeAdapter(Provider)
_ONE_WORD = re.compile(r"[!-~]+")


def configured(workspace_id: str) -> list[Provider]:
    """The workspace's providers, the preferred one first."""
    stored = (secrets.get(workspace_id, _KIND, name) for name in ProviderName)
    return [_STORED.validate_json(each) for each in stored if each]


def choose(workspace_id: str, model: str | None = None) -> Provider:
    """The provider to call, with its `model` set to the one to run; or NoProviderError."""
    return rules.choose(configured(workspace_id), model)


def save(
    workspace_id: str,
    name: ProviderName,
    *,
    api_key: str = "",
    base_url: str | None = None,
    model: str | None = None,
) -> Provider:
    """Replace a provider whole, in one write, so that no key is ever paired with another's URL."""
    hosts = settings().outbound_hosts
    if name is ProviderName.BEDROCK and api_key:
        raise InvalidError("Bedrock is called with the stack's own role, and takes no key.")
    if name is ProviderName.BEDROCK and base_url is None and hosts == "loopback":
        raise InvalidError("The local stack has no AWS role, so Bedrock needs a deployed stack.")
    if name is not ProviderName.BEDROCK and not api_key and base_url is None:
        raise InvalidError(f"The provider {name} needs an API key.")
    if api_key and not _ONE_WORD.fullmatch(api_key):
        raise InvalidError("An API key is one line of ASCII characters, with no spaces.")
    if model is not None and not _ONE_WORD.fullmatch(model):
        raise InvalidError("A model's name is ASCII characters, with no spaces.")
    if base_url is not None:
        base_url = check_base_url(base_url, hosts)
    provider = Provider(name, model or DEFAULT_MODELS[name], base_url, api_key)
    secrets.put(workspace_id, _KIND, name, _STORED.dump_json(provider).decode())
    return provider


def remove(workspace_id: str, name: ProviderName) -> bool:
    """Whether the workspace had that provider."""
    return secrets.delete(workspace_id, _KIND, name)
