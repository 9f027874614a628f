"""Traces, sessions, projects and numbered pages, as Langfuse's read API gives them."""

from typing import Any, Literal

from pydantic import Field

from spanloom.schemas.base import CamelSchema, IsoTime, Omittable, Text
from spanloom.schemas.langfuse_observations import ObservationView
from spanloom.schemas.langfuse_paging import PageMeta
from spanloom.schemas.langfuse_scores import ScoreView


class TraceView(CamelSchema):
    id: Text
    project_id: str
    timestamp: IsoTime
    created_at: IsoTime
    updated_at: IsoTime
    name: Text | None
    input: Any
    output: Any
    metadata: dict[Text, Any]
    user_id: Text | None
    session_id: Text | None
    release: Text | None
    version: Text | None
    tags: list[Text]
    public: bool
    environment: Text


class _Measured(TraceView):
    html_path: str
    latency: float = Field(description="Seconds; -1 if `fields` leaves out metrics.")
    total_cost: float = Field(description="Dollars; -1 if `fields` leaves out metrics.")


class TraceRow(_Measured):
    observations: list[Text]
    scores: list[Text]


class TraceDetail(_Measured):
    observations: list[ObservationView]
    scores: list[ScoreView]


class SessionView(CamelSchema):
    id: Text
    created_at: IsoTime
    project_id: str
    environment: Text


class SessionDetail(SessionView):
    traces: list[TraceView]
    truncated: Omittable[bool] = Field(description="If so, page through traces?sessionId=.")


class TracesPage(CamelSchema):
    data: list[TraceRow]
    meta: PageMeta


class ObservationsPage(CamelSchema):
    data: list[ObservationView]
    meta: PageMeta


class SessionsPage(CamelSchema):
    data: list[SessionView]
    meta: PageMeta


class Organization(CamelSchema):
    id: str
    name: str


class Project(Organization):
    organization: Organization
    metadata: dict[str, Any] = Field({})


class Projects(CamelSchema):
    data: list[Project]


class LangfuseHealth(CamelSchema):
    status: Literal["OK"] = "OK"
    version: str
