"""A recorded or edited prompt as messages that any provider takes."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace

from spanloom.domain.conversation import read_messages
from spanloom.domain.errors import InvalidError
from spanloom.domain.jsontext import Json, parse_structure
from spanloom.domain.messages import Message, is_block

_CUT_MARKS = ("[TRUNCATED]", "<truncated due to size exceeding limit>")
"""Beacon's SDK ends a prompt with the first, and Langfuse's put the second in its place."""
_BEGINS_AS_CHAT = re.compile(r'\s*(\[\s*\{|\{\s*"(messages|model|system)")')


def check_recorded(prompt: Json) -> None:
    if _is_marked_cut(prompt) or _json_fault(prompt):
        raise InvalidError(
            "The SDK cut this span's prompt short, so it cannot be sent as it is. "
            "Send the whole prompt as llm.prompt in modified_attributes."
        )


def check_edited(prompt: Json) -> None:
    if not isinstance(prompt, str | list | dict):
        raise InvalidError("llm.prompt must be text, or a list of messages.")
    if _is_marked_cut(prompt):
        raise InvalidError(
            "llm.prompt still ends where the SDK cut it short. Write out the rest of it."
        )
    if fault := _json_fault(prompt):
        raise InvalidError(f"llm.prompt begins as a list of messages, but is not JSON: {fault}.")


def read_prompt(prompt: Json) -> list[Message]:
    """Without the tool definitions that Langfuse's LangChain handler files among messages."""
    parsed = parse_structure(prompt)
    if isinstance(parsed, list):
        if all(isinstance(each, str) for each in parsed):
            return [Message("user", text) for text in parsed]
        prompt = [each for each in parsed if not is_filed_tool(each)] or None
    return read_messages(prompt, "input")


def is_filed_tool(message: Json) -> bool:
    if not isinstance(message, dict) or message.get("role") != "tool" or "tool_call_id" in message:
        return False
    content = message.get("content")
    return isinstance(content, dict) and ("function" in content or "input_schema" in content)


def turns(messages: list[Message]) -> list[Message]:
    """All but the system's, each with a role that providers know and each call with an id."""
    said: list[Message] = []
    unanswered: list[str | None] = []
    for place, message in enumerate(messages):
        if message.role == "tool" and (message.tool_call_id or unanswered):
            answered = message.tool_call_id or unanswered[0]
            unanswered = [each for each in unanswered if each != answered]
            said.append(replace(message, tool_call_id=answered))
        elif message.role == "assistant" and (message.text or message.tool_calls):
            calls = [
                replace(call, id=call.id or f"call_{place}_{index}")
                for index, call in enumerate(message.tool_calls)
            ]
            unanswered = [call.id for call in calls] or unanswered
            # The Responses API has an item for each of the calls that were made together.
            if said and said[-1].tool_calls and not message.text:
                said[-1].tool_calls += calls
                unanswered = [call.id for call in said[-1].tool_calls]
            else:
                said.append(replace(message, tool_calls=calls))
        elif message.role != "system" and (message.text or message.images):
            said.append(Message("user", message.text, images=message.images))
    return said


def unsent_parts(prompt: Json) -> list[str]:
    """The types of content, such as audio and files, that reading a prompt passes over."""
    parsed = parse_structure(prompt)
    listed = parsed.get("messages", parsed.get("input")) if isinstance(parsed, dict) else parsed
    return sorted(set(_other_types(listed))) if isinstance(listed, list) else []


def _other_types(messages: list[Json]) -> Iterator[str]:
    for message in messages:
        parts = message.get("content", message.get("parts")) if isinstance(message, dict) else None
        for part in parts if isinstance(parts, list) else ():
            if isinstance(part, dict) and isinstance(part.get("type"), str) and not is_block(part):
                yield part["type"]


def _is_marked_cut(prompt: Json) -> bool:
    return isinstance(prompt, str) and prompt.endswith(_CUT_MARKS)


def _json_fault(prompt: Json) -> str | None:
    """OpenTelemetry's limit on an attribute's length leaves no mark but the broken JSON."""
    if isinstance(prompt, str) and _BEGINS_AS_CHAT.match(prompt):
        try:
            json.loads(prompt)
        except (ValueError, RecursionError) as error:
            return str(error)
    return None
