"""A trace as the JSON that eval code receives. It holds no label and no score."""

from dataclasses import dataclass

from spanloom.domain.jsontext import Json
from spanloom.domain.messages import Message
from spanloom.domain.patches import Source
from spanloom.domain.steps import Call, Step, error_of, steps_of
from spanloom.domain.times import to_iso
from spanloom.domain.traces import Summary, Trace

_ROLES = ("user", "assistant", "system")


@dataclass(frozen=True, slots=True)
class TraceBrief:
    """What a list says of that document."""

    trace_id: str
    timestamp: int
    source: Source
    input_preview: str
    output_preview: str
    step_count: int
    has_errors: bool

    @classmethod
    def of(cls, summary: Summary) -> "TraceBrief":
        return cls(
            summary.trace_id,
            summary.start,
            summary.source,
            summary.input_preview,
            summary.output_preview,
            max(summary.span_count, 1),
            summary.status == "error",
        )


def document(trace: Trace) -> dict[str, Json]:
    summary = trace.summary
    labels = _given(
        user_id=summary.user_id,
        session_id=summary.session_id,
        tags=summary.tags or None,
        environment=summary.environment,
        release=summary.release,
        version=summary.version,
    )
    return {
        "id": summary.trace_id,
        "trace_id": summary.trace_id,
        "source": summary.source,
        "timestamp": to_iso(summary.start),
        "name": summary.name,
        "input": trace.input,
        "output": trace.output,
        "metadata": {"tags": []} | trace.metadata | labels,
        "steps": [_step(step) for step in steps_of(trace)],
    }


def _step(step: Step) -> dict[str, Json]:
    span = step.span
    usage = span.usage and _given(
        input=span.usage.input, output=span.usage.output, total=span.usage.total
    )
    model = _given(model=span.model, provider=span.provider, usage=usage)
    return {
        "step_id": span.span_id,
        "parent_step_id": span.parent_id,
        "name": span.name,
        "type": span.kind,
        "timestamp": to_iso(span.start),
        "duration_ms": span.duration_ms,
        "messages_added": [_message(message) for message in step.messages],
        "tool_calls": [_call(call) for call in step.calls],
        "input": span.input,
        "output": span.output,
        "error": error_of(span),
        "metadata": span.model_parameters | model | span.metadata | _given(model=span.model),
    }


def _message(message: Message) -> dict[str, Json]:
    """A role that the client made up, such as `critic`, is kept in the metadata."""
    usual = message.role in _ROLES
    metadata = _given(
        role=None if usual else message.role,
        name=message.name,
        images=message.images or None,
        finish_reason=message.finish_reason,
    )
    return _given(
        role=message.role if usual else "assistant", content=message.text, metadata=metadata or None
    )


def _call(call: Call) -> dict[str, Json]:
    return {
        "tool_name": call.name,
        "arguments": call.arguments,
        "result": call.result,
        "error": call.error,
    }


def _given(**values: Json) -> dict[str, Json]:
    return {name: value for name, value in values.items() if value is not None}
