"""A batch of Langfuse events as deliveries, scores and a receipt for each event."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from spanloom.domain.errors import InvalidError
from spanloom.domain.ids import MAX_ID_LENGTH
from spanloom.domain.jsontext import Json
from spanloom.domain.patches import Delivery
from spanloom.domain.score_configs import FindConfig
from spanloom.domain.scores import Score
from spanloom.schemas.base import Problem, Rejected, Schema, attempt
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
from spanloom.wire.langfuse.bodies import span_patch, trace_patch
from spanloom.wire.langfuse.issues import issues_text
from spanloom.wire.langfuse.scores_in import read_score

_BODIES: dict[str, type[Schema]] = {
    "trace-create": TraceBody,
    "score-create": ScoreBody,
    "sdk-log": LogBody,
}


@dataclass(slots=True)
class Reading:
    """What to store, and what to answer once it is stored."""

    deliveries: dict[str, Delivery] = field(default_factory=dict)
    scores: list[Score] = field(default_factory=list)
    successes: list[EventSuccess] = field(default_factory=list)
    errors: list[EventError] = field(default_factory=list)

    @property
    def receipt(self) -> IngestionReceipt:
        return IngestionReceipt(successes=self.successes, errors=self.errors)

    def add(self, event: Event, find_config: FindConfig) -> Rejected | None:
        """Takes in the event's body, or says why not. An SDK's log is only checked."""
        match body := attempt(_BODIES.get(event.type, ObservationBody).model_validate, event.body):
            case Rejected():
                return body
            case TraceBody():
                self._delivery(body.id).trace.append(trace_patch(event, body))
            case ObservationBody():
                # With no trace named, a create and its updates must still meet in the same one.
                self._delivery(body.trace_id or body.id).spans.append(span_patch(event, body))
            case ScoreBody():
                try:
                    self.scores.append(read_score(body, find_config, event.timestamp, event.id))
                except InvalidError as error:
                    loc = (error.details["field"],) if error.details else ()
                    return Rejected(event.body, [Problem(loc, error.message, "value_error")])
        return None

    def _delivery(self, trace_id: str) -> Delivery:
        return self.deliveries.setdefault(trace_id, Delivery(trace_id, "langfuse"))


def read_events(events: Iterable[Event | Rejected], find_config: FindConfig) -> Reading:
    """An event whose id the batch has used already is acknowledged and passed over."""
    reading = Reading()
    seen: set[str] = set()
    for event in events:
        if isinstance(event, Rejected):
            reading.errors.append(EventError(id=_id_of(event.raw), error=issues_text(event)))
        elif event.id not in seen and (rejected := reading.add(event, find_config)):
            reading.errors.append(EventError(id=event.id, error=issues_text(rejected, "body")))
        else:
            seen.add(event.id)
            reading.successes.append(EventSuccess(id=event.id))
    return reading


def _id_of(raw: Json) -> str:
    event_id = raw.get("id") if isinstance(raw, dict) else None
    return event_id[:MAX_ID_LENGTH] if isinstance(event_id, str) else "unknown"
