"""One chat message, read from the shape that any provider or framework gives it."""

from dataclasses import dataclass, field

from spanloom.domain.jsontext import Json, as_text, parse_structure

_ROLES = {
    "human": "user",
    "ai": "assistant",
    "model": "assistant",
    "developer": "system",
    "function": "tool",
}
_LANGCHAIN_TYPES = ("human", "ai", "system", "tool")
_TEXTS = ("text", "input_text", "output_text", "refusal")
_IMAGES = ("image", "image_url", "input_image", "uri", "blob")
_CALLS = ("tool_use", "server_tool_use", "tool_call", "tool-call", "function_call")
_RESULTS = ("tool_result", "tool_call_response", "tool-result", "function_call_output")
_THOUGHTS = ("thinking", "redacted_thinking", "reasoning")
_CALL_IDS = ("call_id", "tool_call_id", "tool_use_id", "toolCallId", "id")
_MEDIA = "@@@langfuseMedia:type=image/"


@dataclass(frozen=True, slots=True)
class ToolCall:
    """`arguments` are parsed if they were the JSON text of an object or array."""

    name: str
    arguments: Json = None
    id: str | None = None


@dataclass(slots=True)
class Message:
    """`role` is system, user, assistant or tool, unless the client made up another.

    A tool's result is always a message of its own, with the role `tool` and the id of its call.
    `images` are URLs, `data:` URIs or Langfuse media references.
    """

    role: str
    text: str = ""
    tool_calls: list[ToolCall] = field(default_factory=list)
    tool_call_id: str | None = None
    name: str | None = None
    images: list[str] = field(default_factory=list)
    finish_reason: str | None = None
    is_error: bool = False


def is_message(value: Json) -> bool:
    """Whether the value is a message, or an item of the Responses API that stands for one."""
    if not isinstance(value, dict):
        return False
    kind = value.get("type")
    if kind in _CALLS or kind in _RESULTS or kind in _THOUGHTS:
        return True
    role, body = _unwrap(value)
    says = ("content", "parts", "tool_calls", "function_call", "refusal")
    return role is not None and any(name in body for name in says)


def read_message(value: Json, role: str) -> list[Message]:
    """The message after any tool results that it held. `role` serves if it names none."""
    if not isinstance(value, dict):
        return _read_content(value, role)
    kind = value.get("type")
    if "role" not in value and (kind in _CALLS or kind in _RESULTS or kind in _THOUGHTS):
        return _read_content([value], "assistant")
    named, body = _unwrap(value)
    message = Message(
        role=named or role,
        name=_string(body, "name"),
        tool_call_id=_string(body, "tool_call_id"),
        finish_reason=_string(body, "finish_reason", "stop_reason"),
        is_error=body.get("status") == "error",
    )
    results = _fill(message, _first(body, "content", "parts", "refusal"))
    known = {call.id for call in message.tool_calls} - {None}
    message.tool_calls += [call for call in _listed_calls(body) if call.id not in known]
    return results if results and _is_empty(message) else [*results, message]


def _read_content(content: Json, role: str) -> list[Message]:
    """The same for bare content: text, a list of blocks, or any other value as its JSON."""
    message = Message(role)
    results = _fill(message, content)
    return results if _is_empty(message) else [*results, message]


def is_block(value: Json) -> bool:
    """Whether the value is a typed part of a message's content."""
    return isinstance(value, dict) and any(
        value.get("type") in kinds for kinds in (_TEXTS, _IMAGES, _CALLS, _RESULTS, _THOUGHTS)
    )


def read_tool_calls(value: Json) -> list[ToolCall]:
    """From a list of calls in any provider's shape, or its JSON text."""
    calls = parse_structure(value)
    listed = calls if isinstance(calls, list) else [calls]
    return [_call(call) for call in listed if isinstance(call, dict)]


def to_openai(message: Message) -> dict[str, Json]:
    """The message as OpenAI's chat API takes it."""
    content: Json = message.text
    if message.images:
        content = [{"type": "text", "text": message.text}] if message.text else []
        content += [{"type": "image_url", "image_url": {"url": url}} for url in message.images]
    written = {"role": message.role, "content": content}
    if message.tool_calls:
        written["content"] = content or None
        written["tool_calls"] = [call_to_openai(call) for call in message.tool_calls]
    if message.tool_call_id is not None:
        written["tool_call_id"] = message.tool_call_id
    return written


def call_to_openai(call: ToolCall) -> dict[str, Json]:
    arguments = "{}" if call.arguments is None else as_text(call.arguments)
    function = {"name": call.name, "arguments": arguments}
    return {"id": call.id, "type": "function", "function": function}


def _unwrap(value: dict[str, Json]) -> tuple[str | None, dict[str, Json]]:
    """The role and the fields of a message, which LangChain wraps in two ways."""
    role, body, path = _string(value, "role"), value, value.get("id")
    if role is None and value.get("type") in _LANGCHAIN_TYPES:
        role = value["type"]
        body = value["data"] if isinstance(value.get("data"), dict) else value
    elif role is None and isinstance(value.get("kwargs"), dict) and isinstance(path, list) and path:
        role, body = as_text(path[-1]).partition("Message")[0], value["kwargs"]
    return role and _ROLES.get(role.lower(), role.lower()), body


def _fill(message: Message, content: Json) -> list[Message]:
    """Puts content into the message, and returns the tool results that were in it."""
    blocks = content if isinstance(content, list) else [content]
    if not any(isinstance(block, str) or is_block(block) or _gemini(block) for block in blocks):
        message.text = "" if content in (None, []) else as_text(content)
        return []
    texts: list[str] = []
    results: list[Message] = []
    for given in blocks:
        block = _gemini(given) or given
        kind = block.get("type") if isinstance(block, dict) else None
        if isinstance(block, str):
            (message.images if block.startswith(_MEDIA) else texts).append(block)
        elif kind in _TEXTS:
            texts.append(_string(block, "text", "content", "refusal") or "")
        elif kind in _IMAGES:
            message.images += filter(None, [_image(block)])
        elif kind in _CALLS:
            message.tool_calls.append(_call(block))
        elif kind in _RESULTS:
            results.append(_result(block))
        elif kind is None and block is not None:
            texts.append(as_text(block))
    message.text = "\n".join(filter(None, texts))
    return results


def _gemini(part: Json) -> dict[str, Json] | None:
    """A part that has no type, as a block that has one."""
    if not isinstance(part, dict) or "type" in part:
        return None
    if isinstance(call := _first(part, "function_call", "functionCall"), dict):
        return call | {"type": "tool_call"}
    if isinstance(result := _first(part, "function_response", "functionResponse"), dict):
        return result | {"type": "tool_result"}
    return part | {"type": "text"} if part.keys() == {"text"} else None


def _listed_calls(body: dict[str, Json]) -> list[ToolCall]:
    extra = body.get("additional_kwargs")
    for holder in (body, extra if isinstance(extra, dict) else {}):
        if calls := read_tool_calls(holder.get("tool_calls") or holder.get("function_call")):
            return calls
    return []


def _call(call: dict[str, Json]) -> ToolCall:
    function = call["function"] if isinstance(call.get("function"), dict) else call
    arguments = parse_structure(_first(function, "arguments", "input", "args"))
    return ToolCall(
        _string(function, "name", "toolName") or "", arguments, _string(call, *_CALL_IDS)
    )


def _result(block: dict[str, Json]) -> Message:
    name = _string(block, "name", "toolName")
    result = Message("tool", tool_call_id=_string(block, *_CALL_IDS), name=name)
    result.is_error = block.get("is_error") is True
    _fill(result, _first(block, "content", "output", "response", "result"))
    return result


def _image(block: dict[str, Json]) -> str | None:
    if block.get("modality", "image") != "image":
        return None
    inner = _first(block, "image_url", "source", "image")
    if isinstance(inner, str):
        return inner
    source = inner if isinstance(inner, dict) else block
    data = _string(source, "data", "content", "base64")
    if data is None or data.startswith((_MEDIA, "data:")):
        return data or _string(source, "url", "uri")
    return f"data:{_string(source, 'media_type', 'mime_type') or 'image/png'};base64,{data}"


def _is_empty(message: Message) -> bool:
    return not (message.text or message.images or message.tool_calls)


def _first(holder: dict[str, Json], *names: str) -> Json:
    return next((holder[name] for name in names if holder.get(name) is not None), None)


def _string(holder: dict[str, Json], *names: str) -> str | None:
    return next((holder[name] for name in names if isinstance(holder.get(name), str)), None)
