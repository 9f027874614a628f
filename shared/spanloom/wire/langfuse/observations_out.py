"""Spans of any format as Langfuse observations, in shapes that every SDK's model accepts."""

from collections.abc import Callable, Collection
from typing import Any, TypeAlias

from spanloom.domain import times
from spanloom.domain.jsontext import Json, as_text, optional_text
from spanloom.domain.patches import Kind
from spanloom.domain.span_filter import TraceSpan, environment_of, is_root
from spanloom.domain.times import optional_iso
from spanloom.domain.traces import Span, Trace
from spanloom.domain.usage import Cost
from spanloom.schemas.langfuse_ingestion import ObservationType
from spanloom.schemas.langfuse_observations import (
    Native,
    NativeLog,
    NativeTrace,
    NativeUsage,
    NativeV2,
    ObservationV2,
    ObservationView,
)
from spanloom.schemas.langfuse_queries import ObservationGroup
from spanloom.wire.beacon.span_types import SENT_AS
from spanloom.wire.langfuse.usage import read_count
from spanloom.wire.langfuse.usage_out import cost_details, usage_details, usage_view

TYPES: dict[Kind, ObservationType] = {
    "span": "SPAN",
    "llm": "GENERATION",
    "embedding": "EMBEDDING",
    "tool": "TOOL",
    "agent": "AGENT",
    "chain": "CHAIN",
    "retriever": "RETRIEVER",
    "evaluator": "EVALUATOR",
    "guardrail": "GUARDRAIL",
    "event": "EVENT",
    "browser": "TOOL",
    "file": "TOOL",
    "shell": "TOOL",
}

_Fields: TypeAlias = dict[str, Any]
_WHOLE: set[ObservationGroup] = {"io", "metadata", "trace_context"}
"""A client that asks for all of these is making a copy, and gets the `spanloom` field too."""


def observation_view(project_id: str, found: TraceSpan) -> ObservationView:
    span, cost = found.span, found.span.cost or Cost()
    attributes = {name: value for name, value in span.attributes.items() if name != SENT_AS}
    return ObservationView(
        **_core(project_id, span),
        **_labels(span, found.trace),
        **_prompt(span),
        **_metrics(span),
        completion_start_time=optional_iso(span.completion_start),
        input=span.input,
        output=span.output,
        metadata=span.metadata,
        model=span.model,
        model_parameters={name: _flat(value) for name, value in span.model_parameters.items()},
        usage=usage_view(span.usage),
        usage_details=usage_details(span.usage),
        cost_details=cost_details(span.cost),
        calculated_input_cost=cost.input,
        calculated_output_cost=cost.output,
        calculated_total_cost=cost.total,
        spanloom=Native(**_native(span), attributes=attributes),
    )


def observation_v2(
    project_id: str, found: TraceSpan, groups: Collection[ObservationGroup]
) -> ObservationV2:
    span, trace = found.span, found.trace
    fields = _core(project_id, span)
    for group in _GROUPS.keys() & groups:
        fields |= _GROUPS[group](span, trace)
    if _WHOLE.issubset(groups):
        fields["spanloom"] = NativeV2(
            **_native(span),
            attributes=span.attributes,
            input_is_json=not isinstance(span.input, str),
            output_is_json=not isinstance(span.output, str),
            stands_in=not trace.spans,
            own_environment=span.environment,
            own_metadata=span.metadata if is_root(span) else None,
            trace=_native_trace(trace) if not trace.spans or span is trace.spans[0] else None,
        )
    return ObservationV2(**fields)


def _core(project_id: str, span: Span) -> _Fields:
    return {
        "id": span.span_id,
        "trace_id": span.trace_id,
        "project_id": project_id,
        "parent_observation_id": span.parent_id,
        "type": TYPES[span.kind],
        "start_time": times.to_iso(span.start),
        "end_time": optional_iso(_end(span)),
    }


def _labels(span: Span, trace: Trace) -> _Fields:
    return {
        "name": span.name,
        "level": span.level,
        "status_message": span.status_message,
        "version": span.version,
        "environment": environment_of(span, trace.summary),
    }


def _prompt(span: Span) -> _Fields:
    return {"prompt_name": span.prompt_name, "prompt_version": read_count(span.prompt_version)}


def _metrics(span: Span) -> _Fields:
    def seconds_to(instant: int | None) -> float | None:
        return None if instant is None else times.to_seconds(max(instant - span.start, 0))

    return {
        "latency": seconds_to(_end(span)),
        "time_to_first_token": seconds_to(span.completion_start),
    }


_GROUPS: dict[ObservationGroup, Callable[[Span, Trace], _Fields]] = {
    "basic": lambda span, trace: {
        **_labels(span, trace),
        "bookmarked": False,
        "public": trace.public,
        "user_id": trace.summary.user_id,
        "session_id": trace.summary.session_id,
        "is_root_observation": is_root(span),
    },
    "time": lambda span, trace: {
        "completion_start_time": optional_iso(span.completion_start),
        "created_at": times.to_iso(trace.first_arrived),
        "updated_at": times.to_iso(trace.last_arrived),
    },
    "io": lambda span, _: {
        "input": optional_text(span.input),
        "output": optional_text(span.output),
    },
    # The newer SDKs cannot read a trace, so its metadata shows on its roots.
    "metadata": lambda span, trace: {
        "metadata": trace.metadata | span.metadata if is_root(span) else span.metadata
    },
    "model": lambda span, _: {"model": span.model, "model_parameters": span.model_parameters},
    "usage": lambda span, _: {
        "usage_details": usage_details(span.usage),
        "cost_details": cost_details(span.cost),
        "total_cost": span.cost.total if span.cost else None,
    },
    "prompt": lambda span, _: _prompt(span),
    "metrics": lambda span, _: _metrics(span),
    "trace_context": lambda _, trace: {
        "tags": trace.summary.tags,
        "release": trace.summary.release,
        "trace_name": trace.summary.name,
    },
}


def _native(span: Span) -> _Fields:
    return {
        "kind": span.kind,
        "status": span.status,
        "start_ns": str(span.start),
        "end_ns": None if span.end is None else str(span.end),
        "provider": span.provider,
        "prompt_version": span.prompt_version,
        "usage": span.usage and NativeUsage.model_validate(span.usage, from_attributes=True),
        "logs": [
            NativeLog(
                name=log.name, time_ns=str(log.time), body=log.body, attributes=log.attributes
            )
            for log in span.logs
        ],
    }


def _native_trace(trace: Trace) -> NativeTrace:
    """An input or output that only stands for its root's is left to follow from that again."""
    borrowed = {id(value) for span in trace.spans for value in (span.input, span.output)}
    return NativeTrace(
        source=trace.summary.source,
        timestamp_ns=str(trace.timestamp),
        input=None if id(trace.input) in borrowed else trace.input,
        output=None if id(trace.output) in borrowed else trace.output,
        metadata=trace.metadata,
        environment=trace.summary.environment,
        version=trace.summary.version,
    )


def _end(span: Span) -> int | None:
    """Langfuse's events have no end."""
    return None if span.kind == "event" and span.end == span.start else span.end


def _flat(parameter: Json) -> Json:
    """Version 2 of Python's SDK raises on any structure but a list of strings."""
    if isinstance(parameter, list) and all(isinstance(each, str) for each in parameter):
        return parameter
    return as_text(parameter) if isinstance(parameter, dict | list) else parameter
