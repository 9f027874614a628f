"""The request and reply of Langfuse's batch ingestion, and the bodies of its events."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, ConfigDict, Field, PlainValidator
from pydantic_core import PydanticKnownError

from spanloom.domain.patches import Level
from spanloom.domain.usage import MAX_COST, MAX_TOKENS
from spanloom.schemas.base import Batch, CamelSchema, Id, IsoInstant, Length, Schema
from spanloom.schemas.fields import OptionalId

MAX_BATCH_BYTES = 3_500_000
MAX_NAME = 1000
MAX_ENVIRONMENT = 40

ObservationType = Literal[
    "SPAN",
    "GENERATION",
    "EVENT",
    "AGENT",
    "TOOL",
    "CHAIN",
    "RETRIEVER",
    "EVALUATOR",
    "EMBEDDING",
    "GUARDRAIL",
]
EventType = Literal[
    "trace-create",
    "span-create",
    "span-update",
    "generation-create",
    "generation-update",
    "event-create",
    "agent-create",
    "tool-create",
    "chain-create",
    "retriever-create",
    "evaluator-create",
    "embedding-create",
    "guardrail-create",
    "observation-create",
    "observation-update",
    "score-create",
    "sdk-log",
]

_ENVIRONMENT = re.compile(r"[a-zA-Z0-9_-]+")
_QUOTED_NUMBER = re.compile(r"-?\d+(\.\d+)?")


def _environment(text: str) -> str:
    if not _ENVIRONMENT.fullmatch(text):
        raise PydanticKnownError("string_pattern_mismatch", {"pattern": "^[a-zA-Z0-9_-]+$"})
    return text


def _number(value: Any, most: float) -> Any:
    if type(value) not in (int, float):
        raise PydanticKnownError("float_type")
    if value < 0:
        raise PydanticKnownError("greater_than_equal", {"ge": 0})
    if not value <= most:  # NaN too.
        raise PydanticKnownError("less_than_equal", {"le": most})
    return value


def _count(value: Any) -> int:
    if _number(value, MAX_TOKENS) % 1:
        raise PydanticKnownError("int_from_float")
    return int(value)


def _detail(value: Any) -> Any:
    """Providers' usage objects hold all sorts, but a quoted number is always a mistake."""
    if isinstance(value, str) and _QUOTED_NUMBER.fullmatch(value):
        raise PydanticKnownError("float_type")
    return value


def _prompt_version(value: Any) -> Any:
    if type(value) not in (int, str):
        raise PydanticKnownError("int_type")
    return value


Environment = Annotated[str, Length(1, MAX_ENVIRONMENT), AfterValidator(_environment)]
Count = Annotated[int, PlainValidator(_count, json_schema_input_type=int)]
Amount = Annotated[
    float, PlainValidator(lambda value: _number(value, MAX_COST), json_schema_input_type=float)
]


class _Sent(CamelSchema):
    model_config = ConfigDict(strict=True, protected_namespaces=())


class Event(_Sent):
    """`id` makes a retry harmless; `body.id` names what the event creates or updates."""

    id: Id
    timestamp: IsoInstant
    type: EventType
    body: dict[str, Any]


class IngestionBatch(Schema):
    """Each event is checked on its own, so that a bad one does not cost the others."""

    batch: Batch[Event]
    metadata: Any = Field(None, description="For an SDK's own debugging; not kept.")


class _Body(_Sent):
    metadata: Any = None
    environment: Environment | None = None


class TraceBody(_Body):
    id: Id
    timestamp: IsoInstant | None = None
    name: Annotated[str, Length(0, MAX_NAME)] | None = None
    user_id: str | None = None
    session_id: str | None = None
    input: Any = None
    output: Any = None
    tags: list[str] | None = None
    public: bool | None = None
    release: str | None = None
    version: str | None = None


class UsageBody(_Sent):
    """The figures that have a fixed meaning, in either spelling. There may be others."""

    input: Count | None = None
    output: Count | None = None
    total: Count | None = None
    unit: str | None = None
    prompt_tokens: Count | None = None
    completion_tokens: Count | None = None
    total_tokens: Count | None = None
    input_cost: Amount | None = None
    output_cost: Amount | None = None
    total_cost: Amount | None = None


class ObservationBody(_Body):
    id: Id
    trace_id: OptionalId = None
    parent_observation_id: OptionalId = None
    type: ObservationType | None = None
    name: str | None = None
    start_time: IsoInstant | None = None
    end_time: IsoInstant | None = None
    input: Any = None
    output: Any = None
    level: Level | None = None
    status_message: str | None = None
    version: str | None = None

    completion_start_time: IsoInstant | None = None
    model: str | None = None
    model_parameters: dict[str, Any] | None = None
    usage: UsageBody | None = None
    usage_details: dict[str, Annotated[Any, AfterValidator(_detail)]] | None = None
    cost_details: dict[str, Amount | None] | None = None
    prompt_name: str | None = None
    prompt_version: Annotated[int | str, PlainValidator(_prompt_version)] | None = None


class ScoreBody(_Body):
    """A null `value` is how SDKs send NaN."""

    id: OptionalId = None
    name: Annotated[str, Length(1, MAX_NAME)]
    value: Any
    data_type: Literal["NUMERIC", "CATEGORICAL", "BOOLEAN", "TEXT", "CORRECTION"] | None = None
    source: Literal["API", "EVAL", "ANNOTATION"] | None = None
    trace_id: OptionalId = None
    observation_id: OptionalId = None
    session_id: OptionalId = None
    comment: str | None = None
    config_id: OptionalId = None


class LogBody(_Sent):
    log: Any


class EventSuccess(Schema):
    id: str
    status: Literal[201] = 201


class EventError(Schema):
    id: str
    status: Literal[400] = 400
    message: str = "Invalid request data"
    error: str = Field(description="JSON text: a list of issues, each with a path and a message.")


class IngestionReceipt(Schema):
    successes: list[EventSuccess]
    errors: list[EventError]
