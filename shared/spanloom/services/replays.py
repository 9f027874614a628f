"""Making a span's model call again, and keeping the result beside the span."""

import re
import time
import uuid
from collections.abc import Iterator, Mapping

from spanloom.domain import messages, times
from spanloom.domain.errors import InvalidError, NotFoundError
from spanloom.domain.jsontext import as_text
from spanloom.domain.pages import Page
from spanloom.domain.providers import NoProviderError, Provider
from spanloom.domain.replays import Answer, Call, Replay
from spanloom.domain.traces import Span
from spanloom.domain.usage import Usage
from spanloom.llm.chat import complete
from spanloom.llm.errors import ModelError, ModelTimeoutError, RejectedError
from spanloom.llm.types import ChatReply, ChatRequest, Message, Stop, Tool, ToolCall
from spanloom.services import media, prices, providers
from spanloom.storage import presence, replays
from spanloom.storage.deliveries import TraceKey

SECONDS = 24.0
"""Leaves time, within the gateway's 29 s, for a cold start and for storing the answer."""
MAX_IMAGE_BYTES = 5 * 1024 * 1024

_MEDIA_ID = re.compile(r"@@@langfuseMedia:.*?\|id=([\w-]+)")
_REASONS = {Stop.CUT_OFF: "length", Stop.REFUSED: "content_filter"}
_ABOUT_SAMPLING = re.compile(r"temperature|top_?p|sampling", re.IGNORECASE)


def deadline() -> float:
    """Taken as a request begins, since reading a large trace uses up time too."""
    return time.monotonic() + SECONDS


def run(workspace_id: str, span: Span, call: Call, until: float) -> Replay:
    trace = TraceKey.of(workspace_id, span.trace_id)
    if (guard := presence.guard(trace)) is None:
        raise NotFoundError("Span not found")
    try:
        provider = providers.choose(workspace_id, call.model)
    except NoProviderError as error:
        raise InvalidError(error.message) from None
    warnings = list(call.warnings)
    turns = [_turn(workspace_id, message, warnings) for message in call.messages]
    start = times.now()
    try:
        reply = _ask(provider, call, turns, until, warnings)
    except ModelTimeoutError:
        raise ModelError(
            f"LLM API call failed: {provider.model} did not finish in time. A replay has "
            f"{SECONDS:g} s, because the gateway ends every request at 29 s. "
            "Lower llm.max_tokens, or choose a faster llm.model."
        ) from None
    except ModelError as error:
        raise ModelError(f"LLM API call failed: {error.message}") from None
    usage = _usage(reply)
    rates = prices.rates_for(reply.model, provider.name, start)
    cost = rates.cost_of(usage) if rates else None
    calls = [messages.ToolCall(each.name, each.arguments, each.id) for each in reply.tool_calls]
    replay = Replay(
        id=str(uuid.uuid4()),
        trace_id=span.trace_id,
        span_id=span.span_id,
        start=start,
        end=times.now(),
        changes=call.changes,
        provider=provider.name.value,
        model=reply.model,
        old=call.old,
        new=Answer(reply.text, calls),
        finish_reason=_REASONS.get(reply.stop, "tool_calls" if calls else "stop"),
        usage=usage,
        cost=cost.total if cost else None,
        warnings=list(dict.fromkeys(warnings)),
    )
    if not replays.add(trace, replay, guard):
        raise NotFoundError("The trace was deleted during the replay, so the result was not kept")
    return replay


def of_span(workspace_id: str, span: Span, limit: int, cursor: str | None) -> Page[Replay]:
    """Newest first."""
    return replays.page(TraceKey.of(workspace_id, span.trace_id), span.span_id, limit, cursor)


def _ask(
    provider: Provider, call: Call, turns: list[Message], until: float, warnings: list[str]
) -> ChatReply:
    tools = [Tool(tool.name, tool.description, tool.parameters) for tool in call.tools]

    def ask(without: list[str]) -> ChatReply:
        parameters = {name: value for name, value in call.parameters.items() if name not in without}
        request = ChatRequest(turns, call.system, tools, **parameters)
        return complete(provider, request, seconds=until - time.monotonic())

    try:
        return ask(without=[])
    except RejectedError as error:
        if not (call.dispensable and _ABOUT_SAMPLING.search(error.message)):
            raise
    refused = " and ".join(call.dispensable)
    warnings.append(f"{provider.model} refused the recorded {refused}, and ran with its defaults.")
    return ask(without=call.dispensable)


def _turn(workspace_id: str, message: messages.Message, warnings: list[str]) -> Message:
    if message.role == "user":
        return Message("user", message.text, images=list(_images(workspace_id, message, warnings)))
    if message.images:
        warnings.append("Only the images in users' messages were sent.")
    if message.role == "tool":
        return Message("tool", message.text, tool_call_id=message.tool_call_id or "")
    return Message("assistant", message.text, [_tool_call(call) for call in message.tool_calls])


def _tool_call(call: messages.ToolCall) -> ToolCall:
    given = {} if call.arguments is None else call.arguments
    return ToolCall(
        call.id or "", call.name, given if isinstance(given, Mapping) else as_text(given)
    )


def _images(workspace_id: str, message: messages.Message, warnings: list[str]) -> Iterator[str]:
    for image in message.images:
        if not (reference := _MEDIA_ID.match(image)):
            yield image
        elif stored := media.as_data_uri(workspace_id, reference[1], MAX_IMAGE_BYTES):
            yield stored
        else:
            warnings.append(
                f"The image {reference[1]} was not sent: it was never uploaded, "
                f"or is over {MAX_IMAGE_BYTES >> 20} MB."
            )


def _usage(reply: ChatReply) -> Usage:
    """A server that counts nothing has not said that the call was free."""
    used = reply.usage
    if not (total := used.input + used.output):
        return Usage()
    return Usage(used.input, used.output, total, used.cache_read, used.cache_write)
