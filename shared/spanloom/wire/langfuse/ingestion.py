"""A batch of Langfuse events as deliveries, scores and a receipt for each event."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from pydantic import ValidationError

from spanloom.domain.errors import InvalidError
from spanloom.domain.ids import MAX_ID_LENGTH
from spanloom.domain.jsontext import Json
from spanloom.domain.patches import Delivery
from spanloom.domain.scores import Score
from spanloom.schemas.langfuse_ingestion import (
    Event,
    EventError,
    EventSuccess,
    IngestionReceipt,
    LogBody,
    ObservationBody,
    ScoreBody,
    TraceBody,
)
from spanloom.wire.langfuse.bodies import read_score, span_patch, trace_patch
from spanloom.wire.langfuse.issues import issues_text

MAX_ERRORS = 10_000
"""Past this many bad events a batch is refused whole, as its reply would dwarf it."""


@dataclass(slots=True)
class Batch:
    by_trace: dict[str, Delivery] = field(default_factory=dict)
    scores: list[Score] = field(default_factory=list)
    successes: list[EventSuccess] = field(default_factory=list)
    errors: list[EventError] = field(default_factory=list)

    @property
    def deliveries(self) -> list[Delivery]:
        return list(self.by_trace.values())

    @property
    def receipt(self) -> IngestionReceipt:
        return IngestionReceipt(successes=self.successes, errors=self.errors)

    def add(self, event: Event) -> None:
        """Raises ValidationError or InvalidError over the event's body."""
        if event.type == "sdk-log":
            LogBody.model_validate(event.body)
        elif event.type == "score-create":
            score = ScoreBody.model_validate(event.body)
            self.scores.append(read_score(score, event.id, event.timestamp))
        elif event.type == "trace-create":
            trace = TraceBody.model_validate(event.body)
            self._delivery(trace.id).trace.append(trace_patch(event, trace))
        else:
            span = ObservationBody.model_validate(event.body)
            # With no trace named, a create and its updates must still meet in the same one.
            self._delivery(span.trace_id or span.id).spans.append(span_patch(event, span))

    def _delivery(self, trace_id: str) -> Delivery:
        return self.by_trace.setdefault(trace_id, Delivery(trace_id, "langfuse"))


def read_events(items: Sequence[Json]) -> Batch:
    """An event whose id the batch has used already is acknowledged and passed over."""
    batch = Batch()
    seen: set[str] = set()
    for item in items:
        under: tuple[str, ...] = ()
        try:
            event = Event.model_validate(item)
            under = ("body",)
            if event.id not in seen:
                batch.add(event)
        except (ValidationError, InvalidError) as error:
            batch.errors.append(EventError(id=_id_of(item), error=issues_text(error, under)))
            if len(batch.errors) > MAX_ERRORS:
                raise InvalidError(
                    f"More than {MAX_ERRORS:,} events are invalid, so none was stored. "
                    f"The first: {batch.errors[0].error}"
                ) from None
        else:
            seen.add(event.id)
            batch.successes.append(EventSuccess(id=event.id))
    return batch


def _id_of(item: Json) -> str:
    event_id = item.get("id") if isinstance(item, dict) else None
    return event_id[:MAX_ID_LENGTH] if isinstance(event_id, str) else "unknown"
