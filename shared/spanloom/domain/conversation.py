"""What a span's input, output and logs say as a conversation. Every value can be read."""

import json
from collections.abc import Iterator, Mapping
from typing import Literal, TypeAlias

from spanloom.domain.jsontext import Json, as_text, parse_structure
from spanloom.domain.messages import Message, is_block, is_message, read_message, to_openai
from spanloom.domain.patches import LogEntry
from spanloom.domain.traces import Span

Side: TypeAlias = Literal["input", "output"]

SIDES: tuple[Side, Side] = ("input", "output")
PREVIEW_LENGTH = 200
INSTRUCTIONS = "gen_ai.system_instructions"

_SPEAKER = {"input": "user", "output": "assistant"}
_HOLDERS = {
    "input": ("messages", "input", "contents", "prompt", "kwargs", "args"),
    "output": ("choices", "candidates", "generations", "messages", "message", "output"),
}
_INSTRUCTIONS = ("system", "instructions", "system_instruction")
_GISTS = {
    "input": ("question", "query", "prompt", "input", "message", "text", "content"),
    "output": ("answer", "response", "output", "result", "completion", "text", "content"),
}
_LOGGED_ROLES = {f"gen_ai.{role}.message": role for role in ("system", "user", "assistant", "tool")}
_LOGGED_WHOLE = {
    "input": ("gen_ai.input.messages", "gen_ai.prompt"),
    "output": ("gen_ai.output.messages", "gen_ai.completion"),
}
_MAX_WRAPPING = 4
_readable = json.JSONEncoder(ensure_ascii=False)


def input_messages(span: Span) -> list[Message]:
    """What the span was given: its input or, failing that, the messages that it logged."""
    return read_messages(span.input, "input") or _instructed(
        _logged(span.logs, "input"), span.logs, span.attributes
    )


def output_messages(span: Span) -> list[Message]:
    """What the span answered: its output or, failing that, the choices that it logged."""
    return read_messages(span.output, "output") or _logged(span.logs, "output")


def instruction_message(given: Json) -> Json:
    parts = given if isinstance(given, list) else [{"type": "text", "content": given}]
    return {"role": "system", "parts": parts}


def logged_value(
    logs: list[LogEntry], side: Side, attributes: Mapping[str, Json] | None = None
) -> Json:
    """The logged messages in OpenAI's shape, to stand in for an input or output; else None.

    `attributes` are the span's, which may hold the instructions that go before its input.
    """
    logged = _logged(logs, side)
    if logged and side == "input":
        logged = _instructed(logged, logs, attributes or {})
    messages = [
        to_openai(each) | ({"finish_reason": each.finish_reason} if each.finish_reason else {})
        for each in logged
    ]
    return messages[0] if side == "output" and len(messages) == 1 else messages or None


def read_messages(value: Json, side: Side) -> list[Message]:
    """A value that is no conversation is one message, from the user or the assistant."""
    items = _find(parse_structure(value), side)
    if items is None:
        return [] if value is None or value == "" else [Message(_SPEAKER[side], as_text(value))]
    return [message for item in items for message in read_message(item, _SPEAKER[side])]


def is_conversation(value: Json, side: Side) -> bool:
    return _find(parse_structure(value), side) is not None


def gist(value: Json, side: Side) -> str:
    """The text of a value such as `{"question": ...}`, or else its JSON. Text stays as it is."""
    return as_text(_gist(value, side))


def preview(value: Json, side: Side) -> str:
    """One line for a list: the last thing that the user asked, or what the reply says."""
    parsed = parse_structure(value)
    items = _find(parsed, side)
    if items is None:
        return _line(_excerpt(_gist(parsed, side)))
    fallback = ""
    for message in _backwards(items, _SPEAKER[side]):
        said = _line(_said(message))
        if said and message.role == _SPEAKER[side]:
            return said
        fallback = fallback or said
    return fallback


def _find(value: Json, side: Side, wrapping: int = 0) -> list[Json] | None:
    """The raw messages inside a request, a response or a framework's state."""
    if wrapping > _MAX_WRAPPING or not value:
        return None
    if isinstance(value, list):
        return _find_in_list(value, side, wrapping)
    if not isinstance(value, dict):
        return None
    if is_message(value):
        return [value]
    system = [{"role": "system", "content": value[n]} for n in _INSTRUCTIONS if value.get(n)]
    for name in _HOLDERS[side]:
        if found := _find(value.get(name), side, wrapping + 1):
            return system + found if side == "input" else found
    if side == "input" and isinstance(value.get("input"), str) and (system or "model" in value):
        return [*system, value["input"]]
    return None


def _find_in_list(values: list[Json], side: Side, wrapping: int) -> list[Json] | None:
    ends = (values[0], values[-1])
    if side == "output" and all(is_block(value) and "role" not in value for value in values):
        return [{"role": "assistant", "content": values}]
    if any(map(is_message, ends)):
        return [value for value in values if is_message(value) or isinstance(value, str)]
    if all(map(is_block, ends)):
        return [{"role": _SPEAKER[side], "content": values}]
    if side == "output" and (choices := [_choice(value) for value in values[:128]])[0]:
        return list(filter(None, choices))
    return _find(values[0], side, wrapping + 1) if isinstance(values[0], list) else None


def _choice(value: Json) -> dict[str, Json] | None:
    """The message of one of a response's choices, with the reason that it ended."""
    if not isinstance(value, dict):
        return None
    reason = value.get("finish_reason") or value.get("finishReason")
    ended = {"finish_reason": reason} if reason else {}
    message = value.get("message", value.get("content"))
    if isinstance(message, dict) and (reason or is_message(message)):
        return {**message, **ended}
    if "text" in value and ("finish_reason" in value or "generation_info" in value):
        return {"content": value["text"], **ended}
    return None


def _logged(logs: list[LogEntry], side: Side) -> list[Message]:
    messages: list[Message] = []
    for entry in logs:
        body = parse_structure(entry.body)
        if body is None:
            body = {name: parse_structure(value) for name, value in entry.attributes.items()}
        if side == "input" and (role := _LOGGED_ROLES.get(entry.name)):
            if role == "tool" and isinstance(body, dict):
                body = {"tool_call_id": body.get("id")} | body
            messages += read_message(body, role)
        elif side == "output" and entry.name == "gen_ai.choice":
            messages += read_message(_choice(body) or _inner(body), "assistant")
        else:
            for name in _LOGGED_WHOLE[side]:
                messages += read_messages(entry.attributes.get(name), side)
    return messages


def _instructed(
    messages: list[Message], logs: list[LogEntry], attributes: Mapping[str, Json]
) -> list[Message]:
    """With the instructions of the span or of a log in front, unless they are among them."""
    for holder in (attributes, *(entry.attributes for entry in logs)):
        if given := parse_structure(holder.get(INSTRUCTIONS)):
            said = {each.text for each in messages if each.role == "system"}
            first = read_message(instruction_message(given), "system")
            return [each for each in first if each.text not in said] + messages
    return messages


def _inner(choice: Json) -> Json:
    return choice.get("message", choice) if isinstance(choice, dict) else choice


def _backwards(items: list[Json], role: str) -> Iterator[Message]:
    for item in reversed(items):
        yield from reversed(read_message(item, role))


def _said(message: Message) -> str:
    if message.text.strip():
        return message.text
    calls = [f"{call.name}({_excerpt(call.arguments)})" for call in message.tool_calls[:10]]
    return ", ".join(calls) or ("[image]" if message.images else "")


def _gist(value: Json, side: Side) -> Json:
    if isinstance(value, dict) and value.keys() == {"args", "kwargs"}:  # From `@observe`.
        args, kwargs = value["args"], value["kwargs"]
        if not args or not kwargs:
            value = args[0] if isinstance(args, list) and len(args) == 1 else args or kwargs or ""
    if isinstance(value, dict):
        for name in _GISTS[side]:
            if isinstance(text := value.get(name), str) and text:
                return text
    return value


def _excerpt(value: Json) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    text = ""
    for chunk in _readable.iterencode(value):
        text += chunk[: PREVIEW_LENGTH * 2]
        if len(text) > PREVIEW_LENGTH * 2:
            break
    return text


def _line(text: str) -> str:
    line = " ".join(text.lstrip()[: PREVIEW_LENGTH * 10].split())
    return line if len(line) <= PREVIEW_LENGTH else line[: PREVIEW_LENGTH - 1] + "…"
