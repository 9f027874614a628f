"""Beacon spans as patches. Each is a snapshot, so the last to arrive has the last word."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from pydantic import ValidationError

from spanloom.domain.jsontext import Json, parse_structure
from spanloom.domain.messages import call_to_openai, read_tool_calls
from spanloom.domain.patches import Delivery, Rank, SpanPatch, TracePatch
from spanloom.domain.usage import Cost, Usage
from spanloom.schemas.beacon import SentSpan, SpanFault, SpanReceipt
from spanloom.wire.beacon.span_types import KINDS, SENT_AS
from spanloom.wire.langfuse.usage import read_amount, read_count

MAX_FAULTS = 100
"""How many reasons a reply gives, however many spans were rejected."""

_INPUTS = ("llm.prompt", "tool.input", "agent.input", "chain.input", "shell.command", "input")
_OUTPUTS = ("tool.output", "agent.output", "chain.output", "shell.stdout", "output")
_PARAMETERS = ("temperature", "max_tokens", "top_p", "top_k", "stop", "seed")
_TOKENS = ("input", "output", "total", "cache_read", "cache_write", "reasoning")
_KNOWN = SentSpan.model_fields.keys() - {"span_type"}


@dataclass(slots=True)
class Batch:
    deliveries: list[Delivery] = field(default_factory=list)
    faults: list[SpanFault] = field(default_factory=list)
    accepted: int = 0
    rejected: int = 0

    @property
    def receipt(self) -> SpanReceipt:
        return SpanReceipt(accepted=self.accepted, rejected=self.rejected, errors=self.faults)


def read_spans(items: Sequence[Json]) -> Batch:
    batch = Batch()
    by_trace: dict[str, Delivery] = {}
    for index, item in enumerate(items):
        try:
            sent = SentSpan.model_validate(item)
        except ValidationError as error:
            batch.rejected += 1
            if len(batch.faults) < MAX_FAULTS:
                batch.faults += _faults(index, error)
            continue
        batch.accepted += 1
        delivery = by_trace.setdefault(sent.trace_id, Delivery(sent.trace_id, "beacon"))
        delivery.spans.append(_span_patch(sent, item))
        if trace := _trace_patch(sent):
            delivery.trace.append(trace)
    batch.deliveries = list(by_trace.values())
    return batch


def _faults(index: int, error: ValidationError) -> Iterator[SpanFault]:
    for fault in error.errors():
        loc: list[str | int] = ["body", "spans", index, *fault["loc"]]
        if fault["type"] == "missing":
            yield SpanFault(loc=loc, msg="field required", type="value_error.missing")
        elif fault["type"] == "model_type":
            yield SpanFault(loc=loc, msg="A span must be an object", type="dict_type")
        else:
            yield SpanFault(loc=loc, msg=fault["msg"], type=fault["type"])


def _span_patch(sent: SentSpan, raw: dict[str, Json]) -> SpanPatch:
    attributes = sent.attributes or {}
    own = {name: value for name, value in raw.items() if name not in _KNOWN}
    parameters = {n: attributes[f"llm.{n}"] for n in _PARAMETERS if f"llm.{n}" in attributes}
    cost = read_amount(attributes.get("llm.cost_usd"))
    return SpanPatch(
        rank=_rank(sent),
        span_id=sent.span_id,
        parent_id=sent.parent_span_id,
        kind=None if sent.span_type is None else KINDS.get(sent.span_type, "span"),
        name=sent.name,
        status=sent.status,
        status_message=sent.error_message,
        start=sent.start_time,
        end=sent.end_time,
        input=parse_structure(_first(attributes, _INPUTS)),
        output=_output(attributes),
        model=_text(attributes, "llm.model"),
        provider=_text(attributes, "llm.provider"),
        model_parameters=parameters or None,
        usage=_usage(attributes),
        cost=None if cost is None else Cost(total=cost),
        attributes=attributes | {SENT_AS: own},
    )


def _trace_patch(sent: SentSpan) -> TracePatch | None:
    """Beacon has no fields for these, so its users borrow OpenTelemetry's attributes."""
    attributes = sent.attributes or {}
    patch = TracePatch(
        rank=_rank(sent),
        user_id=_text(attributes, "user.id", "user_id"),
        session_id=_text(attributes, "session.id", "session_id"),
        environment=_text(attributes, "deployment.environment", "environment"),
        tags=_tags(parse_structure(attributes.get("tags"))),
    )
    return None if patch == TracePatch(rank=patch.rank) else patch


def _rank(sent: SentSpan) -> Rank:
    return Rank.CREATE if sent.end_time is None else Rank.FINISHED


def _output(attributes: dict[str, Json]) -> Json:
    completion = attributes.get("llm.completion")
    if calls := read_tool_calls(attributes.get("llm.tool_calls")):
        written = [call_to_openai(call) for call in calls]
        return {"role": "assistant", "content": completion or None, "tool_calls": written}
    return parse_structure(_first(attributes, _OUTPUTS)) if completion is None else completion


def _usage(attributes: dict[str, Json]) -> Usage | None:
    counts: dict[str, Json] = {n: read_count(attributes.get(f"llm.tokens.{n}")) for n in _TOKENS}
    return Usage(**counts) if any(count is not None for count in counts.values()) else None


def _tags(value: Json) -> list[str] | None:
    listed = value if isinstance(value, list) else [value]
    return [tag for tag in listed if isinstance(tag, str) and tag] or None


def _first(attributes: dict[str, Json], names: Sequence[str]) -> Json:
    return next((attributes[name] for name in names if attributes.get(name) is not None), None)


def _text(attributes: dict[str, Json], *names: str) -> str | None:
    value = _first(attributes, names)
    return str(value) if type(value) in (str, int) else None
