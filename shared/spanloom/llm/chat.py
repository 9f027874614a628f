"""The one call to a model. Each provider's SDK is imported only when it is called."""

import time
from collections.abc import Callable

from spanloom.domain.providers import Provider, ProviderName
from spanloom.llm import failures
from spanloom.llm.errors import ModelTimeoutError, ProviderDownError, RejectedError
from spanloom.llm.types import ChatReply, ChatRequest
from spanloom.outbound.errors import OutboundError, TooSlowError, UnreachableError


def complete(provider: Provider, request: ChatRequest, *, seconds: float) -> ChatReply:
    """Ask `provider.model` once, within `seconds` in all. Failures are `ModelError`s.

    Nothing is retried: the caller knows how long it can wait, and `ModelError.transient` tells it
    when that may help. A refusal or a cut-off reply is paid for, so it comes back as a reply.
    """
    deadline = time.monotonic() + seconds  # Importing an SDK takes seconds, and they count.
    try:
        return _adapter(provider.name)(provider, request, deadline)
    except TooSlowError:
        raise ModelTimeoutError(
            f"{provider.model} did not finish within {seconds:.3g} s. "
            "Try again, or ask for fewer tokens or a faster model."
        ) from None
    except UnreachableError as error:
        raise ProviderDownError(
            f"{failures.without_key(error.message, provider)}. "
            "Try again, or check the base URL in `spanloom providers list`."
        ) from None
    except OutboundError as error:
        said = failures.without_key(error.message, provider)
        raise RejectedError(f"The call to {provider.name} was stopped. {said}") from None


def _adapter(name: ProviderName) -> Callable[[Provider, ChatRequest, float], ChatReply]:
    match name:
        case ProviderName.ANTHROPIC:
            from spanloom.llm.anthropic_messages import ask
        case ProviderName.OPENAI:
            from spanloom.llm.openai_completions import ask
        case ProviderName.BEDROCK:
            from spanloom.llm.bedrock_converse import ask
    return ask
