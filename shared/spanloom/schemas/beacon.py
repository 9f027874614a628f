"""The requests and replies of the Beacon API. Times are Unix seconds."""

from typing import Any, Literal

from pydantic import AliasChoices, BaseModel, ConfigDict, Field, SkipValidation

from spanloom.domain.patches import Source, Status
from spanloom.schemas.fields import Id, OptionalId, QueryTime, UnixTime

MAX_PAGE = 1000


class SentSpan(BaseModel):
    """A span as it stands. Sending it again updates it. Other fields are kept too."""

    model_config = ConfigDict(strict=True)

    span_id: Id
    trace_id: Id
    parent_span_id: OptionalId = None
    span_type: str | None = Field(None, examples=["llm_call", "tool_use", "agent_step"])
    name: str
    status: Status | None = None
    error_message: str | None = None
    start_time: UnixTime
    end_time: UnixTime | None = None
    attributes: dict[str, Any] | None = None


class SpanBatch(BaseModel):
    """Each span is checked on its own, so that a bad one does not cost the others."""

    spans: list[SkipValidation[SentSpan]]


class SpanFault(BaseModel):
    loc: list[str | int]
    msg: str
    type: str


class SpanReceipt(BaseModel):
    accepted: int
    rejected: int
    errors: list[SpanFault] | None = Field(
        None, description="Why spans were rejected.", exclude_if=lambda errors: not errors
    )


class SpanView(BaseModel):
    span_id: str
    trace_id: str
    parent_span_id: str | None
    span_type: str
    name: str
    status: Status
    error_message: str | None
    start_time: float
    end_time: float | None
    duration_ms: float | None
    cost_usd: float | None = Field(description="As sent, or else at the model's list price.")
    attributes: dict[str, Any]
    extra: dict[str, Any] = Field(
        default_factory=dict,
        description="Fields that the span was sent with and that this API does not define.",
        exclude_if=lambda extra: not extra,
    )


class TraceRow(BaseModel):
    trace_id: str
    name: str
    start_time: float
    end_time: float | None
    duration_ms: float | None
    span_count: int
    status: Status
    total_cost_usd: float = Field(description="Of the spans whose cost is known.")
    total_tokens: int
    tags: dict[str, str] = Field(description='Each tag has the value "true".')
    user_id: str | None
    session_id: str | None
    environment: str | None
    source: Source
    input_preview: str
    output_preview: str


class TraceView(TraceRow):
    input: Any
    output: Any
    metadata: dict[str, Any]
    spans: list[SpanView]


class TraceList(BaseModel):
    traces: list[TraceRow]
    total: int
    total_is_lower_bound: bool = Field(
        description="True if a filter's matches were not all counted."
    )
    limit: int
    offset: int
    next_cursor: str | None


class TraceQuery(BaseModel):
    limit: int = Field(50, ge=1, le=MAX_PAGE)
    offset: int = Field(0, ge=0)
    cursor: str | None = Field(None, description="The `next_cursor` of the page before.")
    status: Status | None = None
    since: QueryTime | None = Field(
        None,
        validation_alias=AliasChoices("since", "from", "start_time"),
        description="Traces that start at or after this time: Unix seconds or ISO 8601.",
    )
    until: QueryTime | None = Field(
        None,
        validation_alias=AliasChoices("until", "to", "end_time"),
        description="Traces that start before this time.",
    )
    name: str | None = None
    user_id: str | None = None
    session_id: str | None = None
    source: Source | None = None
    tag: list[str] = Field(default_factory=list, description="Repeat it to require several.")
    environment: list[str] = Field(default_factory=list, description="Repeat it to allow several.")


class SpanQuery(BaseModel):
    trace_id: OptionalId = Field(None, description="Without it, the newest span with this id.")


class NodeData(BaseModel):
    span_id: str
    span_type: str
    name: str
    status: Status
    duration_ms: float | None
    cost_usd: float | None


class Position(BaseModel):
    x: int = 0
    y: int = 0


class Node(BaseModel):
    id: str
    type: Literal["spanNode"] = "spanNode"
    data: NodeData
    position: Position


class Edge(BaseModel):
    id: str
    source: str
    target: str


class Graph(BaseModel):
    """Always a forest: no edge leads to a missing span, or closes a cycle."""

    nodes: list[Node]
    edges: list[Edge]
