"""What other platforms' read APIs say of a span, in as much detail as an import needs."""

from typing import Any

from pydantic import AliasChoices, Field

from spanloom.domain.patches import Level
from spanloom.schemas.base import Alone, CamelSchema, Id, IsoInstant, Schema
from spanloom.schemas.fields import OptionalId, UnixInstant
from spanloom.schemas.langfuse_observations import NativeV2


class _LangfuseRecord(CamelSchema):
    id: Id
    name: str | None = None
    input: Any = None
    output: Any = None
    metadata: Any = None
    environment: str | None = None
    version: str | None = None
    user_id: str | None = None
    session_id: str | None = None
    tags: list[str] | None = None
    release: str | None = None
    public: bool | None = None


class LangfuseTrace(_LangfuseRecord):
    timestamp: IsoInstant


class LangfuseObservation(_LangfuseRecord):
    """Of either version of the API. Only the newer says anything of the trace."""

    type: str
    start_time: IsoInstant
    end_time: IsoInstant | None = None
    parent_observation_id: OptionalId = None
    is_root_observation: bool | None = None
    trace_name: str | None = None
    level: Level | None = None
    status_message: str | None = None
    completion_start_time: IsoInstant | None = None
    model: str | None = Field(None, validation_alias=AliasChoices("model", "providedModelName"))
    model_parameters: Any = None
    prompt_name: str | None = None
    prompt_version: int | None = None
    usage: Any = None
    usage_details: Any = None
    cost_details: Any = None
    total_cost: Any = Field(None, validation_alias=AliasChoices("totalCost", "calculatedTotalCost"))


class CopiedObservation(LangfuseObservation):
    """From another Spanloom, which adds what Langfuse's fields cannot hold."""

    spanloom: NativeV2 | None = None


class LangfuseSubject(CamelSchema):
    kind: str
    id: str


class LangfuseScore(CamelSchema):
    id: Id
    name: str
    timestamp: IsoInstant
    data_type: str | None = None
    value: Any = None
    string_value: str | None = None
    source: str = "API"
    subject: LangfuseSubject | None = None
    observation_id: OptionalId = None
    comment: str | None = None
    metadata: Any = None
    environment: str | None = None
    config_id: str | None = None


class LangSmithEvent(Schema):
    name: str | None = None
    time: IsoInstant | None = None
    payload: Any = Field(None, alias="kwargs")


class LangSmithRun(Schema):
    """Of either version of the API."""

    id: Id
    name: str | None = None
    run_type: str | None = None
    start_time: IsoInstant
    end_time: IsoInstant | None = None
    first_token_time: IsoInstant | None = None
    parent_run_id: OptionalId = None
    parent_run_ids: list[Id] | None = None
    inputs: Any = None
    outputs: Any = None
    error: str | None = None
    extra: dict[str, Any] | None = None
    metadata: dict[str, Any] | None = None
    tags: list[str] | None = None
    events: list[Alone[LangSmithEvent]] | None = None
    prompt_tokens: Any = None
    completion_tokens: Any = None
    prompt_token_details: dict[str, Any] | None = None
    completion_token_details: dict[str, Any] | None = None
    prompt_cost: Any = None
    completion_cost: Any = None
    total_cost: Any = None


class StoredCompletion(Schema):
    id: Id
    created: UnixInstant
    model: str
    choices: list[dict[str, Any]]
    usage: Any = None
    metadata: dict[str, Any] | None = None
    tools: Any = None
