"""Storing what a request said about traces."""

from collections.abc import Iterable

from spanloom.domain import times
from spanloom.domain.patches import Delivery
from spanloom.domain.workspaces import Workspace
from spanloom.services.price_memory import rates_for
from spanloom.storage import deliveries, parallel
from spanloom.storage.deliveries import Prices


def ingest(workspace: Workspace, arriving: Iterable[Delivery]) -> None:
    """Everything is stored when this returns. After a fault, the whole call is safe to repeat."""
    now = times.now()
    priced = [
        (each, _prices(workspace.id, each, now)) for each in arriving if each.trace or each.spans
    ]
    parallel.each(lambda pair: deliveries.append(workspace.id, *pair, now), priced)


def _prices(workspace_id: str, delivery: Delivery, now: int) -> Prices:
    prices = Prices()
    for patch in delivery.spans:
        if patch.model and (
            rates := rates_for(workspace_id, patch.model, patch.provider, patch.start or now)
        ):
            prices.rates[Prices.name(patch)] = rates
    return prices
