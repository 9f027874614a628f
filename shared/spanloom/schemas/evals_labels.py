"""Eval sets and feedback as the evals API takes and shows them."""

from typing import Annotated, TypeAlias

from pydantic import Field

from spanloom.domain.labels import MAX_LABELS, Rating
from spanloom.schemas.base import ChangeSchema, Id, IsoTime, Length, Schema
from spanloom.schemas.evals_evals import EvalDescription, EvalName

Minimum: TypeAlias = Annotated[int, Field(strict=True, ge=1, le=MAX_LABELS)]
Notes: TypeAlias = Annotated[str, Length(most=10_000)]


class NewSet(Schema):
    name: EvalName
    description: EvalDescription | None = None
    minimum_examples: Minimum | None = Field(default=None, description="5 if left out.")


class SetChanges(ChangeSchema):
    """A null clears the description, and leaves any other field as it is."""

    name: EvalName | None = None
    description: EvalDescription | None = None
    minimum_examples: Minimum | None = None


class SetStats(Schema):
    positive_count: int
    negative_count: int
    neutral_count: int
    total_count: int


class SetEval(Schema):
    id: str
    name: str
    accuracy: float | None
    created_at: IsoTime


class SetListing(Schema):
    id: str
    name: str
    description: str | None
    minimum_examples: int
    stats: SetStats
    eval_count: int
    created_at: IsoTime
    updated_at: IsoTime
    last_updated: IsoTime


class SetView(SetListing):
    evals: list[SetEval]


class SetList(Schema):
    eval_sets: list[SetListing]


class NewFeedback(Schema):
    trace_id: Id
    eval_set_id: Id
    rating: Rating
    notes: Notes | None = None


class FeedbackChanges(ChangeSchema):
    """A null clears the notes, and leaves the rating as it is."""

    rating: Rating | None = None
    notes: Notes | None = None


class FeedbackView(Schema):
    id: str
    trace_id: str
    eval_set_id: str
    rating: Rating
    notes: str | None
    created_at: IsoTime
    updated_at: IsoTime
