"""Integrations and imports as the evals API takes and shows them."""

from typing import Annotated, Literal

from pydantic import Field

from spanloom.domain.integrations import MAX_IMPORTED, PlatformName
from spanloom.schemas.base import Alone, Id, IsoInstant, IsoTime, Length, Omittable, Schema
from spanloom.schemas.evals_evals import EvalName
from spanloom.schemas.fields import InclusiveEnd


class NewIntegration(Schema):
    platform: PlatformName
    api_key: Annotated[str, Length(1, 2_000)] = Field(
        repr=False, description="For Langfuse, `PUBLIC_KEY:SECRET_KEY`."
    )
    base_url: Annotated[str, Length(most=2_000)] | None = None
    name: EvalName | None = None


class IntegrationView(Schema):
    id: str
    platform: PlatformName
    name: str
    base_url: str
    status: Literal["active", "error"]
    error_message: str | None
    last_synced_at: IsoTime | None
    created_at: IsoTime


class IntegrationList(Schema):
    integrations: list[IntegrationView]


class ConnectionTest(Schema):
    status: Literal["success", "error"]
    error_message: Omittable[str] = None


class ImportFilters(Schema):
    """A trace needs all of `tags` and any of `user_ids`. Both dates are inclusive."""

    date_from: IsoInstant | None = None
    date_to: InclusiveEnd | None = None
    tags: Annotated[list[Id], Length(most=50)] | None = None
    user_ids: Annotated[list[Id], Length(most=50)] | None = None
    limit: int | None = Field(default=None, strict=True, ge=1, le=MAX_IMPORTED)


class ImportRequest(Schema):
    integration_id: Id
    filters: Alone[ImportFilters] | None = None
