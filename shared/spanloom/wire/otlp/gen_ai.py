"""OpenTelemetry's own `gen_ai.*` attributes, and the older forms that OpenLLMetry spread."""

from spanloom.domain.conversation import INSTRUCTIONS, instruction_message
from spanloom.domain.jsontext import Json, parse_structure
from spanloom.domain.patches import Kind
from spanloom.domain.usage import Cost
from spanloom.wire.langfuse.usage import read_amount
from spanloom.wire.otlp import values
from spanloom.wire.otlp.flattened import rebuild
from spanloom.wire.otlp.reading import Fields, Reading, kind_among

_KINDS: dict[str, Kind] = {
    "chat": "llm",
    "completion": "llm",
    "generate_content": "llm",
    "text_completion": "llm",
    "embedding": "embedding",
    "embeddings": "embedding",
    "execute_tool": "tool",
    "create_agent": "agent",
    "invoke_agent": "agent",
    "invoke_workflow": "chain",
    "retrieval": "retriever",
}
_SPAN: Fields = {
    "gen_ai.operation.name": ("kind", kind_among(_KINDS)),
    "llm.request.type": ("kind", kind_among(_KINDS)),
    "gen_ai.response.model": ("model", values.text),
    "gen_ai.request.model": ("model", values.text),
    "gen_ai.provider.name": ("provider", values.text),
    "gen_ai.system": ("provider", values.text),
    "gen_ai.input.messages": ("input", parse_structure),
    "gen_ai.tool.call.arguments": ("input", parse_structure),
    "gen_ai.prompt": ("input", parse_structure),
    "gen_ai.output.messages": ("output", parse_structure),
    "gen_ai.tool.call.result": ("output", parse_structure),
    "gen_ai.completion": ("output", parse_structure),
    "gen_ai.prompt.name": ("prompt_name", values.text),
}
_TRACE: Fields = {"gen_ai.conversation.id": ("session_id", values.text)}
_USAGE = {
    "gen_ai.usage.input_tokens": "input",
    "gen_ai.usage.prompt_tokens": "input",
    "gen_ai.usage.output_tokens": "output",
    "gen_ai.usage.completion_tokens": "output",
    "gen_ai.usage.total_tokens": "total",
    "llm.usage.total_tokens": "total",
    "gen_ai.usage.cache_read.input_tokens": "cache_read",
    "gen_ai.usage.cache_read_input_tokens": "cache_read",
    "gen_ai.usage.input_tokens.cached": "cache_read",
    "gen_ai.usage.cache_write.input_tokens": "cache_write",
    "gen_ai.usage.cache_creation.input_tokens": "cache_write",
    "gen_ai.usage.cache_creation_input_tokens": "cache_write",
    "gen_ai.usage.reasoning.output_tokens": "reasoning",
    "gen_ai.usage.reasoning_tokens": "reasoning",
    "gen_ai.usage.output_tokens.reasoning": "reasoning",
}


def read(reading: Reading) -> None:
    span = reading.span
    reading.fill(span, _SPAN)
    reading.fill(reading.trace, _TRACE)
    reading.fill_usage(_USAGE)
    if span.cost is None and (total := reading.take("gen_ai.usage.cost", read_amount)) is not None:
        span.cost = Cost(total=total)
    if span.model_parameters is None:
        span.model_parameters = reading.take_under("gen_ai.request.") or None
    if span.input is None:
        span.input = _numbered_messages(reading, "gen_ai.prompt.")
    if span.output is None:
        span.output = _numbered_messages(reading, "gen_ai.completion.")
    _prepend_instructions(reading)
    _rename(reading)


def _numbered_messages(reading: Reading, prefix: str) -> list[Json] | None:
    flat = reading.take_under(prefix)
    for key in [key for key in flat if not key[:1].isdecimal()]:
        reading.attributes[prefix + key] = flat.pop(key)
    return [_message(item) for item in rebuild(flat)] if flat else None


def _message(message: Json) -> Json:
    """One message in the shape of OpenAI's chat API."""
    if not isinstance(message, dict):
        return message
    parts = parse_structure(message.get("content"))
    if (
        parts
        and isinstance(parts, list)
        and all(isinstance(p, dict) and "type" in p for p in parts)
    ):
        message["content"] = parts
    if isinstance(message.get("tool_calls"), list):
        message["tool_calls"] = [_tool_call(call) for call in message["tool_calls"]]
    return message


def _tool_call(call: Json) -> Json:
    if not isinstance(call, dict) or "function" in call:
        return call
    function = {key: call.pop(key) for key in ("name", "arguments") if key in call}
    return {"type": "function", **call, "function": function}


def _prepend_instructions(reading: Reading) -> None:
    """Instructions that were sent apart from the messages become the first of them.

    With no messages here they stay an attribute: as the input, they would hide logged messages.
    """
    span = reading.span
    if isinstance(span.input, list) and (given := reading.take(INSTRUCTIONS, parse_structure)):
        span.input = [instruction_message(given), *span.input]


def _rename(reading: Reading) -> None:
    """Give some attributes the names that they have in spans of every other format."""
    for old, new, read_value in (
        ("gen_ai.tool.name", "tool.name", values.text),
        ("gen_ai.tool.definitions", "llm.tools", parse_structure),
        ("gen_ai.response.finish_reasons", "llm.finish_reason", _only_reason),
    ):
        if new not in reading.attributes and (value := reading.take(old, read_value)) is not None:
            reading.attributes[new] = value


def _only_reason(value: Json) -> str | None:
    return values.text(value[0] if isinstance(value, list) and len(value) == 1 else value)
