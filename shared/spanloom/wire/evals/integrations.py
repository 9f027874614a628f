"""Integrations and import filters, between the domain and the evals API."""

from spanloom.domain.errors import UnprocessableError
from spanloom.domain.integrations import ImportFilter, Integration
from spanloom.domain.times import LATEST, to_iso
from spanloom.schemas.base import Rejected
from spanloom.schemas.evals_integrations import ImportFilters, IntegrationView


def integration_view(of: Integration) -> IntegrationView:
    return IntegrationView(
        id=of.id,
        platform=of.platform,
        name=of.name,
        base_url=of.base_url,
        status="error" if of.error else "active",
        error_message=of.error,
        last_synced_at=to_iso(of.last_synced) if of.last_synced else None,
        created_at=to_iso(of.created),
    )


def read_filter(given: ImportFilters | Rejected | None) -> ImportFilter:
    """The contract makes a bad filter a 422, where other bad fields are a 400."""
    if isinstance(given, Rejected):
        raise _invalid(given.problems[0].field, given.problems[0].msg)
    given = given or ImportFilters()
    if given.date_to is not None and (given.date_from or 0) >= given.date_to:
        raise _invalid("date_from", "is after date_to")
    return ImportFilter(
        since=given.date_from,
        until=given.date_to and min(given.date_to, LATEST),
        tags=tuple(given.tags or ()),
        user_ids=tuple(given.user_ids or ()),
        limit=given.limit or ImportFilter().limit,
    )


def _invalid(name: str, reason: str) -> UnprocessableError:
    field = f"filters.{name}".rstrip(".")
    return UnprocessableError(f"{field}: {reason}", details={"field": field, "reason": reason})
