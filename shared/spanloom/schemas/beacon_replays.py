"""The requests and replies of Beacon's replay routes."""

from typing import Any

from pydantic import Field

from spanloom.schemas.base import Id, Omittable, Schema
from spanloom.schemas.beacon import SpanQuery
from spanloom.schemas.fields import OptionalId


class ReplayRequest(Schema):
    span_id: Id
    trace_id: OptionalId = Field(None, description="Without it, the newest span with this id.")
    modified_attributes: dict[str, Any] | None = Field(
        None,
        description="Attributes to replace. One that is sent back as the span has it is no change.",
        examples=[{"llm.prompt": '[{"role": "user", "content": "What is 2+2?"}]'}],
    )


class ReplayQuery(SpanQuery):
    limit: int = Field(20, ge=1, le=50)
    cursor: str | None = Field(None, description="The `next_cursor` of the page before.")


class NewOutput(Schema):
    """Named as a span's attributes are."""

    completion: str = Field(alias="llm.completion")
    tool_calls: Omittable[str] = Field(None, alias="llm.tool_calls")
    finish_reason: str = Field(alias="llm.finish_reason")
    provider: str = Field(alias="llm.provider")
    model: str = Field(alias="llm.model")
    input_tokens: int | None = Field(alias="llm.tokens.input")
    output_tokens: int | None = Field(alias="llm.tokens.output")
    total_tokens: int | None = Field(alias="llm.tokens.total")
    cost_usd: float | None = Field(
        alias="llm.cost_usd", description="At the list price; null if the model has none."
    )


class ReplayDiff(Schema):
    old_completion: str
    new_completion: str
    old_tool_calls: Omittable[list[dict[str, Any]]] = None
    new_tool_calls: Omittable[list[dict[str, Any]]] = None
    changed: bool = Field(description="Whether the text or the tool calls differ.")


class ReplayView(Schema):
    replay_id: str
    original_span_id: str
    trace_id: str
    created_at: float
    duration_ms: float
    modified_attributes: dict[str, Any]
    new_output: NewOutput
    diff: ReplayDiff
    warnings: list[str] = Field(description="What of the original call could not be repeated.")


class ReplayList(Schema):
    replays: list[ReplayView]
    next_cursor: str | None
