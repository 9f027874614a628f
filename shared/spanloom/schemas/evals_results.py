"""Executions and the matrix as the evals API shows them."""

from typing import Annotated

from pydantic import Field

from spanloom.domain.labels import Rating
from spanloom.domain.matrix import Showing
from spanloom.domain.outcomes import ErrorCode
from spanloom.schemas.base import Id, IsoInstant, IsoTime, Length, Schema
from spanloom.schemas.fields import COMMAS, CommaSeparated, InclusiveEnd

MAX_COMPARED = 20


class MatrixQuery(Schema):
    """Lists are comma-separated. Both dates are of the trace, and inclusive."""

    eval_ids: Annotated[list[Id], Length(1, MAX_COMPARED), COMMAS]
    filter: Showing = "all"
    rating: CommaSeparated[Rating] = Field(default_factory=list)
    date_from: IsoInstant | None = None
    date_to: InclusiveEnd | None = None
    cursor: str | None = None
    limit: int = Field(default=50, ge=1, le=200)


class ExecutionQuery(Schema):
    result: bool | None = None
    has_error: bool | None = None
    cursor: str | None = None
    limit: int = Field(default=50, ge=1, le=200)


class Judgement(Schema):
    """After an error there is no `result`."""

    result: bool | None
    reason: str
    execution_time_ms: int
    error: str | None
    error_code: ErrorCode | None


class HumanFeedback(Schema):
    rating: Rating
    notes: str | None


class JudgedTrace(Schema):
    timestamp: IsoTime
    input_preview: str
    output_preview: str
    source: str


class ExecutionView(Judgement):
    trace_id: str
    eval_id: str
    stdout: str
    stderr: str
    executed_at: IsoTime
    human_feedback: HumanFeedback | None
    is_contradiction: bool


class TraceExecution(Judgement):
    eval_id: str
    eval_name: str
    executed_at: IsoTime


class TraceExecutions(Schema):
    executions: list[TraceExecution]


class EvalExecution(Judgement):
    id: str
    trace_id: str
    executed_at: IsoTime
    trace_summary: JudgedTrace


class EvalExecutions(Schema):
    executions: list[EvalExecution]
    next_cursor: str | None
    has_more: bool


class Prediction(Judgement):
    is_contradiction: bool


class MatrixRow(Schema):
    trace_id: str
    trace_summary: JudgedTrace
    human_feedback: HumanFeedback | None
    predictions: dict[str, Prediction | None]


class EvalFigures(Schema):
    eval_name: str
    accuracy: float | None
    contradiction_count: int
    error_count: int
    avg_execution_time_ms: float | None


class MatrixFigures(Schema):
    """If `partial`, they cover every labelled trace but only the newest of the others."""

    total_traces: int
    traces_with_feedback: int
    per_eval: dict[str, EvalFigures]
    partial: bool


class MatrixView(Schema):
    rows: list[MatrixRow]
    stats: MatrixFigures
    next_cursor: str | None
    has_more: bool
