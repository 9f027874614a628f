"""The OpenInference attributes, which Arize's instrumentations set."""

from spanloom.domain.jsontext import Json, parse_structure
from spanloom.domain.patches import Kind
from spanloom.domain.usage import Cost
from spanloom.wire.langfuse.usage import read_amount
from spanloom.wire.otlp import values
from spanloom.wire.otlp.flattened import rebuild, unwrap
from spanloom.wire.otlp.reading import Fields, Reading, kind_among
from spanloom.wire.otlp.records import Attributes

_KINDS: dict[str, Kind] = {
    "agent": "agent",
    "chain": "chain",
    "embedding": "embedding",
    "evaluator": "evaluator",
    "guardrail": "guardrail",
    "llm": "llm",
    "retriever": "retriever",
    "tool": "tool",
}
_SPAN: Fields = {
    "openinference.span.kind": ("kind", kind_among(_KINDS)),
    "llm.model_name": ("model", values.text),
    "embedding.model_name": ("model", values.text),
    "llm.provider": ("provider", values.text),
    "llm.system": ("provider", values.text),
    "llm.invocation_parameters": ("model_parameters", values.mapping),
    "embedding.invocation_parameters": ("model_parameters", values.mapping),
    "metadata": ("metadata", values.mapping),
}
_TRACE: Fields = {"tag.tags": ("tags", values.tags)}
_USAGE = {
    "llm.token_count.prompt": "input",
    "llm.token_count.completion": "output",
    "llm.token_count.total": "total",
    "llm.token_count.prompt_details.cache_read": "cache_read",
    "llm.token_count.prompt_details.cache_write": "cache_write",
    "llm.token_count.completion_details.reasoning": "reasoning",
}
_COSTS = ("llm.cost.prompt", "llm.cost.completion", "llm.cost.total")


def read(reading: Reading) -> None:
    span = reading.span
    reading.fill(span, _SPAN)
    reading.fill(reading.trace, _TRACE)
    reading.fill_usage(_USAGE)
    if span.cost is None and not reading.attributes.keys().isdisjoint(_COSTS):
        cost_in, cost_out, total = (reading.take(key, read_amount) for key in _COSTS)
        if (cost_in, cost_out, total) != (None, None, None):
            span.cost = Cost(cost_in, cost_out, total)
    if span.input is None:
        span.input = _side(reading, "input")
    if span.output is None:
        span.output = _side(reading, "output")
    if flat := reading.take_under("llm.tools."):
        tools = [_tool(tool) for tool in rebuild(flat)]
        if not isinstance(span.input, dict) or span.input.get("tools") != tools:
            reading.attributes["llm.tools"] = tools


def _side(reading: Reading, side: str) -> Json:
    """The input or the output, which may have been sent both whole and as flattened messages.

    The form that is not chosen stays as an attribute, unless it says nothing more.
    """
    attributes = reading.attributes
    value = reading.take(f"{side}.value", parse_structure)
    if attributes.get(f"{side}.mime_type") in ("application/json", "text/plain"):
        del attributes[f"{side}.mime_type"]
    flat = reading.take_under(f"llm.{side}_messages.")
    if not flat or (_is_chat(value) and _holds(value, flat)):
        return value
    messages = [_message(item) for item in rebuild(flat)]
    if isinstance(value, dict | list):
        attributes[f"llm.{side}_messages"] = messages
        return value
    if value is not None and value not in flat.values():
        attributes[f"{side}.value"] = value
    return messages


def _is_chat(value: Json) -> bool:
    """Whether this is a request or a reply in which the messages can be found by their roles."""
    items = value.get("messages") or value.get("choices") if isinstance(value, dict) else value
    return isinstance(items, list) and all(
        isinstance(item, dict) and ("role" in item or "message" in item) for item in items
    )


def _holds(value: Json, flat: Attributes) -> bool:
    texts, nodes = set(), [value]
    for node in nodes:
        if isinstance(node, str):
            texts.add(node)
        elif isinstance(node, dict):
            nodes += node.values()
        elif isinstance(node, list):
            nodes += node
    # OpenInference has its own names for the types of content.
    return all(
        (isinstance(text, str) and text in texts) or key.endswith(".type")
        for key, text in flat.items()
    )


def _message(item: Json) -> Json:
    """One message in the shape of OpenAI's chat API."""
    message = unwrap(item, "message")
    if not isinstance(message, dict):
        return message
    if isinstance(message.get("contents"), list) and "content" not in message:
        message["content"] = [_part(part) for part in message.pop("contents")]
    if isinstance(message.get("tool_calls"), list):
        calls = [unwrap(call, "tool_call") for call in message["tool_calls"]]
        message["tool_calls"] = [
            {"type": "function"} | call if isinstance(call, dict) else call for call in calls
        ]
    return message


def _part(item: Json) -> Json:
    part = unwrap(item, "message_content")
    if isinstance(part, dict) and part.get("type") == "image" and "image" in part:
        image = unwrap(part.pop("image"), "image")
        return part | {"type": "image_url", "image_url": image}
    return part


def _tool(item: Json) -> Json:
    tool = unwrap(item, "tool")
    is_schema = isinstance(tool, dict) and tool.keys() == {"json_schema"}
    return parse_structure(tool["json_schema"]) if is_schema else tool
