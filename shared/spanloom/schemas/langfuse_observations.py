"""Observations, as Langfuse's read API gives them. Durations are in seconds."""

from typing import Any

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from spanloom.domain.patches import Kind, Level, Source, Status
from spanloom.schemas.base import CamelSchema, IsoTime, Omittable, Text
from spanloom.schemas.langfuse_ingestion import ObservationType


class NativeUsage(CamelSchema):
    """`input` includes both cache counts, and `output` includes `reasoning`."""

    input: int | None
    output: int | None
    total: int | None
    cache_read: int | None
    cache_write: int | None
    reasoning: int | None
    unit: Text | None


class NativeLog(CamelSchema):
    name: Text
    time_ns: str
    body: Any
    attributes: dict[Text, Any]


class NativeTrace(CamelSchema):
    source: Source
    timestamp_ns: str
    input: Any
    output: Any
    metadata: dict[Text, Any]
    environment: Text | None
    version: Text | None


class Native(CamelSchema):
    """What Spanloom holds of a span that Langfuse's fields cannot say.

    Times are nanoseconds, as text because JavaScript would round them.
    """

    kind: Kind
    status: Status
    start_ns: str
    end_ns: str | None
    provider: Text | None
    prompt_version: int | Text | None
    usage: NativeUsage | None
    attributes: dict[Text, Any]
    logs: list[NativeLog]


class NativeV2(Native):
    input_is_json: bool = Field(description="Whether `input` spells JSON, or is itself the value.")
    output_is_json: bool
    stands_in: bool = Field(description="True for the one observation of a trace with no span.")
    own_environment: Text | None = Field(None, description="`environment` may be inherited.")
    own_metadata: Omittable[dict[Text, Any]] = Field(
        None, description="On a root, whose `metadata` also holds its trace's."
    )
    trace: Omittable[NativeTrace] = Field(
        None, description="Given once, on a trace's earliest span."
    )


class UsageView(CamelSchema):
    input: int
    output: int
    total: int
    unit: str | None


class _Core(CamelSchema):
    id: Text
    trace_id: Text
    project_id: str
    parent_observation_id: Text | None
    type: ObservationType
    start_time: IsoTime
    end_time: IsoTime | None


class ObservationView(_Core):
    name: Text | None
    level: Level
    status_message: Text | None
    version: Text | None
    environment: Text
    completion_start_time: IsoTime | None
    input: Any
    output: Any
    metadata: dict[Text, Any]
    model: Text | None
    model_parameters: dict[Text, Any]
    usage: UsageView
    usage_details: dict[Text, int]
    cost_details: dict[Text, float]
    calculated_input_cost: float | None
    calculated_output_cost: float | None
    calculated_total_cost: float | None
    prompt_name: Text | None
    prompt_version: int | None
    latency: float | None
    time_to_first_token: float | None
    spanloom: Native


class ObservationV2(_Core):
    """Holds the core, and the groups of fields that were asked for."""

    name: Text | None = None
    level: Level | None = None
    status_message: Text | None = None
    version: Text | None = None
    environment: Text | None = None
    bookmarked: bool | None = None
    public: bool | None = None
    user_id: Text | None = None
    session_id: Text | None = None
    is_root_observation: bool | None = None
    completion_start_time: IsoTime | None = None
    created_at: IsoTime | None = None
    updated_at: IsoTime | None = None
    input: Text | None = None
    output: Text | None = None
    metadata: dict[Text, Any] | None = None
    model: Text | None = None
    model_parameters: dict[Text, Any] | None = None
    usage_details: dict[Text, int] | None = None
    cost_details: dict[Text, float] | None = None
    total_cost: float | None = None
    prompt_name: Text | None = None
    prompt_version: int | None = None
    latency: float | None = None
    time_to_first_token: float | None = None
    tags: list[Text] | None = None
    release: Text | None = None
    trace_name: Text | None = None
    spanloom: NativeV2 | None = Field(None, description="With io, metadata and trace_context.")

    @model_serializer(mode="wrap")
    def _only_what_was_set(self, serialize: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]  # noqa: ANN202
        # A return type would replace the fields in the OpenAPI document.
        fields = type(self).model_fields
        given = {fields[name].alias for name in self.model_fields_set}
        return {name: value for name, value in serialize(self).items() if name in given}


class CursorMeta(CamelSchema):
    cursor: Omittable[str] = Field(description="Go on until it is absent, even past empty pages.")


class ObservationsV2Page(CamelSchema):
    data: list[ObservationV2]
    meta: CursorMeta
