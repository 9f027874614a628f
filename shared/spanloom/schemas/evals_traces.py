"""Traces as the evals API lists, shows and deletes them."""

from typing import Annotated, Any

from pydantic import Field

from spanloom.domain.labels import Rating
from spanloom.domain.patches import Source
from spanloom.schemas.base import Id, IsoInstant, IsoTime, Length, Omittable, Schema
from spanloom.schemas.evals_labels import FeedbackView
from spanloom.schemas.fields import CommaSeparated, InclusiveEnd

MAX_DELETED = 1_000


class EvalTraceQuery(Schema):
    """With `eval_set_id`, `has_feedback=false` lists every trace not yet labelled in that set."""

    eval_set_id: Id | None = None
    source: Source | None = None
    rating: CommaSeparated[Rating] = Field(default_factory=list)
    has_feedback: bool | None = None
    date_from: IsoInstant | None = None
    date_to: InclusiveEnd | None = None
    cursor: str | None = None
    limit: int = Field(default=50, ge=1, le=200)


class FeedbackChoice(Schema):
    eval_set_id: Id | None = Field(
        default=None, description="Whose label to show. Without it, the newest is shown."
    )


class TracePreview(Schema):
    input_preview: str
    output_preview: str
    has_errors: bool


class EvalTraceListing(Schema):
    id: str
    trace_id: str
    source: str
    name: str | None
    timestamp: IsoTime
    step_count: int
    feedback: FeedbackView | None
    summary: TracePreview


class EvalTraceList(Schema):
    """Unless `total_count_exact`, the total is a lower bound."""

    traces: list[EvalTraceListing]
    next_cursor: str | None
    has_more: bool
    total_count: int
    total_count_exact: bool


class StepMessage(Schema):
    role: str
    content: str
    metadata: Omittable[dict[str, Any]] = None


class StepToolCall(Schema):
    tool_name: str
    arguments: dict[str, Any]
    result: Any
    error: str | None


class StepView(Schema):
    step_id: str
    parent_step_id: str | None
    name: str | None
    type: str
    timestamp: IsoTime
    duration_ms: float | None
    messages_added: list[StepMessage]
    tool_calls: list[StepToolCall]
    input: Any
    output: Any
    error: str | None
    metadata: dict[str, Any]


class EvalTraceView(Schema):
    """Eval code receives this without `feedback`."""

    id: str
    trace_id: str
    source: str
    timestamp: IsoTime
    name: str | None
    input: Any
    output: Any
    metadata: dict[str, Any]
    steps: list[StepView]
    feedback: FeedbackView | None


class DoomedTraces(Schema):
    trace_ids: Annotated[list[Id], Length(most=MAX_DELETED)]


class DeletedTraces(Schema):
    deleted_count: int
