"""What is asked of a model and what it answers, in no provider's own terms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Literal


@dataclass(frozen=True, slots=True)
class ToolCall:
    """`arguments` is a JSON object, or the raw text where a model wrote something else."""

    id: str
    name: str
    arguments: Mapping[str, Any] | str


@dataclass(frozen=True, slots=True)
class Message:
    """One turn. An assistant's may call tools, and a `tool` turn answers `tool_call_id`.

    A user's may show `images`, as base64 `data:` URIs or as URLs that the provider fetches.
    """

    role: Literal["user", "assistant", "tool"]
    text: str = ""
    tool_calls: Sequence[ToolCall] = ()
    tool_call_id: str = ""
    images: Sequence[str] = ()


@dataclass(frozen=True, slots=True)
class Tool:
    """A function that the model may call. `parameters` is a JSON Schema."""

    name: str
    description: str = ""
    parameters: Mapping[str, Any] = field(
        default_factory=lambda: {"type": "object", "properties": {}}
    )


@dataclass(frozen=True, slots=True)
class ChatRequest:
    """A parameter left as None is not sent. The newest models refuse the sampling ones.

    A model's hidden reasoning counts against `max_tokens`.
    """

    messages: Sequence[Message]
    system: str = ""
    tools: Sequence[Tool] = ()
    max_tokens: int = 4096
    temperature: float | None = None
    top_p: float | None = None
    stop: Sequence[str] = ()


class Stop(StrEnum):
    """Why a reply ended. One that ends by calling tools is `finished`."""

    FINISHED = "finished"
    CUT_OFF = "cut_off"
    REFUSED = "refused"


@dataclass(frozen=True, slots=True)
class Tokens:
    """`input` includes the tokens read from and written to the provider's cache."""

    input: int = 0
    output: int = 0
    cache_read: int = 0
    cache_write: int = 0


@dataclass(frozen=True, slots=True)
class ChatReply:
    """`model` is the one that really ran, which for an alias is the snapshot behind it."""

    text: str
    tool_calls: tuple[ToolCall, ...]
    usage: Tokens
    model: str
    stop: Stop
