"""The requests and replies of the Beacon API. Times are Unix seconds."""

from typing import Any, Literal

from pydantic import AliasChoices, ConfigDict, Field, model_validator
from pydantic.json_schema import SkipJsonSchema

from spanloom.domain.patches import Source, Status
from spanloom.schemas.base import Batch, Id, Omittable, Schema
from spanloom.schemas.errors import BeaconProblem
from spanloom.schemas.fields import OptionalId, QueryInstant, UnixInstant

MAX_PAGE = 1000


class SentSpan(Schema):
    """A span as it stands. Sending it again updates it. Other fields are kept too."""

    model_config = ConfigDict(strict=True)

    span_id: Id
    trace_id: Id
    parent_span_id: OptionalId = None
    span_type: str | None = Field(None, examples=["llm_call", "tool_use", "agent_step"])
    name: str
    status: Status | None = None
    error_message: str | None = None
    start_time: UnixInstant
    end_time: UnixInstant | None = None
    attributes: dict[str, Any] | None = None
    extra: SkipJsonSchema[dict[str, Any]] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _gather_extra(cls, raw: Any) -> Any:
        """Pydantic's own `extra="allow"` fails on a key that holds a lone surrogate."""
        if not isinstance(raw, dict):
            return raw
        known = cls.model_fields.keys() - {"extra"}
        return raw | {"extra": {name: raw[name] for name in raw if name not in known}}


class SpanBatch(Schema):
    """Each span is checked on its own, so that a bad one does not cost the others."""

    spans: Batch[SentSpan]


class SpanReceipt(Schema):
    accepted: int
    rejected: int
    errors: Omittable[list[BeaconProblem]] = None


class Conversation(Schema):
    """Messages in OpenAI's chat format. A side that is not a conversation is empty."""

    input: list[dict[str, Any]]
    output: list[dict[str, Any]]


class SpanView(Schema):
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
    conversation: Omittable[Conversation] = None


class TraceRow(Schema):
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
    """`input` and `output` are there only if the trace has its own, apart from its spans'."""

    input: Omittable[Any] = None
    output: Omittable[Any] = None
    metadata: dict[str, Any]
    spans: list[SpanView]


class TraceList(Schema):
    traces: list[TraceRow]
    total: int
    total_is_lower_bound: bool = Field(
        description="True if a filter's matches were not all counted."
    )
    limit: int
    offset: int
    next_cursor: str | None


class TraceChoice(Schema):
    q: str | None = Field(None, description="Text in the id, name or previews, in any case.")
    status: Status | None = None
    since: QueryInstant | None = Field(
        None,
        validation_alias=AliasChoices("since", "from", "start_time"),
        description="Traces that start at or after this time: Unix seconds or ISO 8601.",
    )
    until: QueryInstant | None = Field(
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


class TraceQuery(TraceChoice):
    limit: int = Field(50, ge=1, le=MAX_PAGE)
    offset: int = Field(0, ge=0)
    cursor: str | None = Field(None, description="The `next_cursor` of the page before.")


class TraceDetail(Schema):
    bodies: bool = Field(True, description="If false, spans keep only their model and tokens.")


class BucketView(Schema):
    start_time: float
    traces: int
    errors: int
    total_tokens: int
    total_cost_usd: float


class TotalsView(Schema):
    bucket_seconds: float
    buckets: list[BucketView] = Field(description="At most 60, oldest first, with no gap.")
    complete: bool = Field(description="False if traces before these were left unread.")


class SpanQuery(Schema):
    trace_id: OptionalId = Field(None, description="Without it, the newest span with this id.")


class SpanDetail(SpanQuery):
    conversation: bool = Field(False, description="Whether to add the span's `conversation`.")


class NodeData(Schema):
    span_id: str
    span_type: str
    name: str
    status: Status
    duration_ms: float | None
    cost_usd: float | None


class Position(Schema):
    x: int = 0
    y: int = 0


class Node(Schema):
    id: str
    type: Literal["spanNode"] = "spanNode"
    data: NodeData
    position: Position


class Edge(Schema):
    id: str
    source: str
    target: str


class Graph(Schema):
    """Always a forest: no edge leads to a missing span, or closes a cycle."""

    nodes: list[Node]
    edges: list[Edge]
