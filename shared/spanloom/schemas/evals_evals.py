"""Evals as the evals API takes and shows them."""

from typing import Annotated, TypeAlias

from pydantic import AfterValidator, Field, StrictBool

from spanloom.schemas.base import ChangeSchema, Id, IsoTime, Length, Omittable, Schema


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("must not be blank")
    return text


EvalName: TypeAlias = Annotated[str, Length(1, 200), AfterValidator(_not_blank)]
EvalDescription: TypeAlias = Annotated[str, Length(most=2_000)]


class NewEval(Schema):
    eval_set_id: Id
    name: EvalName
    code: str
    description: EvalDescription | None = None
    auto_execute: StrictBool = False


class EvalChanges(ChangeSchema):
    """A null clears the description, and leaves any other field as it is."""

    name: EvalName | None = None
    description: EvalDescription | None = None
    code: str | None = None
    auto_execute: StrictBool | None = None


class EvalQuery(Schema):
    eval_set_id: Id | None = None
    cursor: str | None = None
    limit: int = Field(default=50, ge=1, le=200)


class HoldoutView(Schema):
    """Scores on labels that played no part in making the eval. `interval` is of `accuracy`, 95%."""

    accuracy: float
    interval: tuple[float, float]
    precision: float | None
    recall: float | None
    kappa: float
    n: int
    majority_baseline: float
    beats_baseline: bool


class CaseView(Schema):
    trace_id: str
    expected: bool
    predicted: bool | None
    match: bool
    reason: str
    execution_time_ms: int
    error: Omittable[str] = None


class ResultsView(Schema):
    """`details` has up to 1,000 of the `total`, the misjudged first."""

    correct: int
    incorrect: int
    errors: int
    total: int
    details: list[CaseView]


class EvalListing(Schema):
    """`accuracy` is on the set's own labels, and null until this revision has run on some."""

    id: str
    name: str
    description: str | None
    eval_set_id: str
    model_used: str
    revision: int
    auto_execute: bool
    accuracy: float | None
    holdout: HoldoutView | None
    holdout_reason: str | None
    beats_baseline: bool | None
    execution_count: int
    contradiction_count: int
    created_at: IsoTime
    updated_at: IsoTime


class EvalView(EvalListing):
    code: str
    test_results: ResultsView | None


class EvalList(Schema):
    evals: list[EvalListing]
    next_cursor: str | None
    has_more: bool
