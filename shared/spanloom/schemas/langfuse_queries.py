"""The query parameters of Langfuse's read API."""

from typing import Literal, TypeAlias

from pydantic import Field

from spanloom.domain.patches import Level
from spanloom.schemas.base import CamelSchema, Id, IsoInstant, Text
from spanloom.schemas.fields import CommaSeparated
from spanloom.schemas.langfuse_ingestion import ObservationType
from spanloom.schemas.langfuse_paging import CommaList, PageQuery

TraceGroup: TypeAlias = Literal["core", "io", "scores", "observations", "metrics"]
ObservationGroup: TypeAlias = Literal[
    "core",
    "basic",
    "time",
    "io",
    "metadata",
    "model",
    "usage",
    "prompt",
    "metrics",
    "trace_context",
]


class SessionsQuery(PageQuery):
    from_timestamp: IsoInstant | None = None
    to_timestamp: IsoInstant | None = None
    environment: CommaList = Field([])


class TraceQuery(CamelSchema):
    fields: CommaSeparated[TraceGroup] = Field([], description="All, if none is named.")


class TracesQuery(SessionsQuery, TraceQuery):
    user_id: Text | None = None
    name: Text | None = None
    session_id: Text | None = None
    order_by: Literal["timestamp.desc", "timestamp.asc"] = "timestamp.desc"
    tags: list[Text] = Field([], description="A trace must have all of them.")
    version: Text | None = None
    release: Text | None = None


class ObservationQuery(CamelSchema):
    trace_id: Id | None = Field(None, description="Without it, the newest observation of that id.")


class ObservationFilters(CamelSchema):
    name: Text | None = None
    user_id: Text | None = None
    session_id: Text | None = None
    type: ObservationType | None = None
    trace_id: Id | None = None
    level: Level | None = None
    parent_observation_id: Text | None = Field(None, description="Blank: those with no parent.")
    is_root_observation: bool | None = None
    environment: CommaList = Field([])
    from_start_time: IsoInstant | None = None
    to_start_time: IsoInstant | None = None
    version: Text | None = None


class ObservationsQuery(PageQuery, ObservationFilters):
    pass


class ObservationsV2Query(ObservationFilters):
    fields: CommaSeparated[ObservationGroup] = Field(["core", "basic"])
    expand_metadata: Text | None = Field(None, description="Metadata always comes whole.")
    limit: int = Field(default=50, ge=1, le=1000)
    cursor: Text | None = None
    parse_io_as_json: Literal["false"] = "false"
