"""What Anthropic and Bedrock both ask of a conversation."""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import groupby
from typing import Any

from spanloom.llm.types import Message, ToolCall

Block = dict[str, Any]

_DATA_URI = re.compile(r"data:([^;,]+)[^,]*;base64,(.*)", re.DOTALL)


def alternating(messages: Sequence[Message], blocks: Callable[[Message], list[Block]]) -> list[Any]:
    """Tool results are the user's, neighbours of one role are one turn, and none is empty."""
    spoken = [
        ("assistant" if message.role == "assistant" else "user", block)
        for message in messages
        for block in blocks(message)
    ]
    return [
        {"role": role, "content": [block for _, block in run]}
        for role, run in groupby(spoken, key=lambda pair: pair[0])
    ]


def inline_image(image: str) -> tuple[str, str] | None:
    """The media type and the base64 text of a `data:` URI; None for any other URL."""
    found = _DATA_URI.match(image)
    return (found[1].lower().replace("/jpg", "/jpeg"), found[2]) if found else None


def object_of(call: ToolCall) -> Mapping[str, Any]:
    """A call's arguments, which must be an object even if the model that wrote them slipped."""
    return {"arguments": call.arguments} if isinstance(call.arguments, str) else call.arguments
