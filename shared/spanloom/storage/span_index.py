"""Which traces hold a span id."""

from collections.abc import Container, Iterable, Iterator

from spanloom.domain.ids import slug
from spanloom.domain.patches import Delivery
from spanloom.storage import table
from spanloom.storage.deliveries import TraceKey
from spanloom.storage.table import Key
from spanloom.storage.timeline import position


def entries(trace: TraceKey, deliveries: Iterable[Delivery], span_ids: Container[str]) -> list[Key]:
    """One entry for each of the spans, dated by the first delivery that names it.

    An entry follows from a delivery alone, so a retry writes the same one and a delete finds it.
    """
    dated = {
        patch.span_id: delivery.first_arrived
        for delivery in sorted(deliveries, key=lambda each: -each.first_arrived)
        for patch in delivery.spans
        if patch.span_id in span_ids
    }
    return [_key(trace, span_id, arrived) for span_id, arrived in dated.items()]


def add(keys: Iterable[Key]) -> None:
    table.main().put_many(key.item() for key in keys)


def remove(trace: TraceKey, deliveries: Iterable[Delivery]) -> None:
    table.main().delete_many(
        _key(trace, patch.span_id, delivery.first_arrived)
        for delivery in deliveries
        for patch in delivery.spans
    )


def traces_holding(workspace_id: str, span_id: str) -> Iterator[TraceKey]:
    """Newest first."""
    for item in table.main().query(_partition(workspace_id, span_id), descending=True, page_size=5):
        yield TraceKey(workspace_id, item["sk"].partition("#")[2])


def _key(trace: TraceKey, span_id: str, arrived: int) -> Key:
    return Key(_partition(trace.workspace_id, span_id), position(arrived, trace.slug))


def _partition(workspace_id: str, span_id: str) -> str:
    return f"{workspace_id}#span#{slug(span_id)}"
