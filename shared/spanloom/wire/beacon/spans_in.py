"""Beacon spans as patches. Each is a snapshot, so the last to arrive has the last word."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from spanloom.domain.jsontext import Json, parse_structure
from spanloom.domain.messages import call_to_openai, read_tool_calls
from spanloom.domain.patches import Delivery, Rank, SpanPatch, TracePatch
from spanloom.domain.usage import Cost, Usage
from spanloom.schemas.base import Problem, Rejected
from spanloom.schemas.beacon import SentSpan, SpanReceipt
from spanloom.schemas.errors import BeaconProblem
from spanloom.wire.beacon.span_types import KINDS, SENT_AS
from spanloom.wire.langfuse.usage import read_amount, read_count

MAX_PROBLEMS = 100
"""How many reasons a reply gives, however many spans were rejected."""

_INPUTS = ("llm.prompt", "tool.input", "agent.input", "chain.input", "shell.command", "input")
_OUTPUTS = ("tool.output", "agent.output", "chain.output", "shell.stdout", "output")
_PARAMETERS = ("temperature", "max_tokens", "top_p", "top_k", "stop", "seed")
_TOKENS = ("input", "output", "total", "cache_read", "cache_write", "reasoning")


@dataclass(slots=True)
class Reading:
    """What to store, and what to answer once it is stored. Locations are within the body."""

    deliveries: dict[str, Delivery] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    accepted: int = 0
    rejected: int = 0

    @property
    def receipt(self) -> SpanReceipt:
        errors = [_worded(problem) for problem in self.problems]
        return SpanReceipt(accepted=self.accepted, rejected=self.rejected, errors=errors or None)


def read_spans(spans: Iterable[SentSpan | Rejected]) -> Reading:
    reading = Reading()
    for index, sent in enumerate(spans):
        if isinstance(sent, Rejected):
            reading.rejected += 1
            for problem in sent.problems[: MAX_PROBLEMS - len(reading.problems)]:
                reading.problems.append(replace(problem, loc=("spans", index, *problem.loc)))
            continue
        reading.accepted += 1
        delivery = reading.deliveries.setdefault(sent.trace_id, Delivery(sent.trace_id, "beacon"))
        delivery.spans.append(_span_patch(sent))
        if trace := _trace_patch(sent):
            delivery.trace.append(trace)
    return reading


def _worded(problem: Problem) -> BeaconProblem:
    loc: list[str | int] = ["body", *problem.loc]
    if problem.type == "missing":
        return BeaconProblem(loc=loc, msg="field required", type="value_error.missing")
    return BeaconProblem(loc=loc, msg=problem.msg, type=problem.type)


def _span_patch(sent: SentSpan) -> SpanPatch:
    attributes = sent.attributes or {}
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
        attributes=attributes | {SENT_AS: sent.extra | {"span_type": sent.span_type}},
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
