"""A model call that is to be made again, and the record of what came of it."""

from dataclasses import dataclass, field

from spanloom.domain.jsontext import Json
from spanloom.domain.messages import Message, ToolCall
from spanloom.domain.usage import Usage


@dataclass(frozen=True, slots=True)
class ToolDefinition:
    name: str
    description: str
    parameters: dict[str, Json]


@dataclass(frozen=True, slots=True)
class Answer:
    text: str = ""
    tool_calls: list[ToolCall] = field(default_factory=list)

    def says_the_same_as(self, other: "Answer") -> bool:
        """Providers make up a new id for every tool call, so ids do not count."""
        mine, theirs = ([(c.name, c.arguments) for c in each.tool_calls] for each in (self, other))
        return (self.text, mine) == (other.text, theirs)


@dataclass(frozen=True, slots=True, kw_only=True)
class Call:
    """A span's call with a user's `changes` applied. `warnings` say what could not be repeated.

    `parameters` holds any of max_tokens, temperature, top_p and stop. The `dispensable` ones were
    recorded for another model, and may go if this one refuses them.
    """

    model: str | None
    system: str
    messages: list[Message]
    tools: list[ToolDefinition]
    parameters: dict[str, Json]
    dispensable: list[str]
    changes: dict[str, Json]
    old: Answer
    warnings: list[str]


@dataclass(frozen=True, slots=True, kw_only=True)
class Replay:
    """`old` is a copy, since a span can be updated after it was replayed."""

    id: str
    trace_id: str
    span_id: str
    start: int
    end: int
    changes: dict[str, Json]
    provider: str
    model: str
    old: Answer
    new: Answer
    finish_reason: str
    usage: Usage
    cost: float | None
    warnings: list[str]
