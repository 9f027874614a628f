"""Jobs as the evals API shows them."""

from typing import Annotated, Any, Literal

from pydantic import Field, StrictBool

from spanloom.domain.jobs import JobStatus, JobType
from spanloom.schemas.base import Id, IsoTime, Length, Schema

MAX_EXECUTED = 20_000
"""Traces in one job, which keeps its execution's history within Step Functions' limit."""


class ExecuteRequest(Schema):
    trace_ids: Annotated[list[Id], Length(most=MAX_EXECUTED)] | None = None
    force: StrictBool = False


class JobAccepted(Schema):
    job_id: str
    status: Literal["queued"] = "queued"


class CountedJobAccepted(JobAccepted):
    estimated_count: int


class JobQuery(Schema):
    type: JobType | None = None
    status: JobStatus | None = None
    limit: int = Field(default=20, ge=1, le=100)


class JobState(Schema):
    id: str
    status: JobStatus


class JobView(JobState):
    """The `result` of a job that failed or was cancelled says how far it had come."""

    type: JobType
    progress: int
    created_at: IsoTime
    started_at: IsoTime | None
    completed_at: IsoTime | None
    result: Any
    error: str | None
    error_code: str | None
    eval_id: str | None
    eval_set_id: str | None
    integration_id: str | None


class JobList(Schema):
    jobs: list[JobView]
