"""Stored events, as the list route filters and shows them."""

from spanloom.domain import times
from spanloom.domain.events import Event, EventFilter
from spanloom.schemas.events import AssignmentBody, EventQuery, EventView


def event_filter(query: EventQuery) -> EventFilter:
    return EventFilter(
        unit_type=query.unit_type,
        unit_id=query.unit_id,
        type=query.event_type,
        experiment_id=query.experiment_id,
        variant_id=query.variant_id,
        since=query.since,
        until=query.until,
    )


def event_view(event: Event) -> EventView:
    head = event.head
    return EventView(
        event_id=head.id,
        event_type=head.type,
        unit_type=head.unit.type.value,
        unit_id=head.unit.id,
        experiments=[
            AssignmentBody(experiment_id=each.experiment_id, variant_id=each.variant_id)
            for each in head.assignments
        ],
        context=event.context,
        metrics=event.metrics,
        payload=event.payload,
        timestamp=times.to_iso(head.timestamp),
        received_at=times.to_iso(head.received),
        extra=event.extra,
    )
