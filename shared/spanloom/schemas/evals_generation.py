"""A request to generate an eval."""

from typing import Annotated

from pydantic import Field

from spanloom.schemas.base import Length, Schema


class GenerateRequest(Schema):
    name: Annotated[str, Length(1, 200)]
    description: Annotated[str, Length(most=2_000)] | None = None
    model: Annotated[str, Length(most=300)] | None = Field(
        default=None,
        description="`rules` for the built-in learner, a model's name, or `PROVIDER:MODEL`. "
        "Left out, it is the workspace's own model, or the learner if there is no provider.",
    )
    custom_instructions: Annotated[str, Length(most=4_000)] | None = None
