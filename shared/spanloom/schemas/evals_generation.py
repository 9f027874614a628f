"""A request to generate an eval."""

from typing import Annotated

from pydantic import AfterValidator, Field

from spanloom.schemas.base import Length, Schema
from spanloom.schemas.evals_evals import EvalDescription, EvalName


def _printable(text: str) -> str:
    if not text.isprintable():
        raise ValueError("must be printable text on one line")
    return text


class GenerateRequest(Schema):
    name: EvalName
    description: EvalDescription | None = None
    model: Annotated[str, Length(most=300), AfterValidator(_printable)] | None = Field(
        default=None,
        description="`rules` for the built-in learner, a model's name, or `PROVIDER:MODEL`. "
        "Left out, it is the workspace's own model, or the learner if there is no provider.",
    )
    custom_instructions: Annotated[str, Length(most=4_000)] | None = None
