"""Any span as Beacon shows one, whatever format it came in."""

from collections.abc import Container
from dataclasses import replace

from spanloom.domain import times
from spanloom.domain.conversation import input_messages, is_conversation, output_messages
from spanloom.domain.jsontext import Json, as_text, optional_text
from spanloom.domain.messages import call_to_openai, to_openai
from spanloom.domain.patches import LogEntry
from spanloom.domain.traces import Span
from spanloom.schemas.beacon import Conversation, SpanView
from spanloom.wire.beacon.span_types import SENT_AS, sent_as, span_type

_LOOKS_CUSTOM = ("retriever", "evaluator", "guardrail", "event", "embedding")
"""Kinds that no Beacon type names exactly."""
_OUTLINED = ("llm.model", "llm.tokens.total", "kind", "level")


def span_view(span: Span, span_ids: Container[str] = ()) -> SpanView:
    """A span marked as a root keeps its parent only if that is among the trace's `span_ids`."""
    sent = sent_as(span)
    if sent is None:
        attributes = _derived(span) | span.attributes
    else:
        attributes = {name: value for name, value in span.attributes.items() if name != SENT_AS}
    return SpanView(
        span_id=span.span_id,
        trace_id=span.trace_id,
        parent_span_id=None if span.is_root and span.parent_id not in span_ids else span.parent_id,
        span_type=span_type(span),
        name=span.name or "",
        status=span.status,
        error_message=span.status_message if span.status == "error" else None,
        start_time=times.to_seconds(span.start),
        end_time=None if span.end is None else times.to_seconds(span.end),
        duration_ms=span.duration_ms,
        cost_usd=span.cost.total if span.cost else None,
        attributes=attributes,
        extra=sent.extra if sent else {},
    )


def span_outline(span: Span, span_ids: Container[str]) -> SpanView:
    """Enough to draw the span in a waterfall."""
    view = span_view(replace(span, input=None, output=None, logs=[]), span_ids)
    kept = {name: view.attributes[name] for name in _OUTLINED if name in view.attributes}
    return view.model_copy(update={"attributes": kept, "extra": {}})


def conversation(span: Span) -> Conversation:
    is_call = span.kind == "llm"
    heard = input_messages(span) if is_call or is_conversation(span.input, "input") else []
    said = output_messages(span) if is_call or is_conversation(span.output, "output") else []
    return Conversation(input=list(map(to_openai, heard)), output=list(map(to_openai, said)))


def _derived(span: Span) -> dict[str, Json]:
    if span.kind in ("llm", "embedding"):
        said = _prompt(span) | _completion(span)
    elif span.kind == "tool":
        said = {
            "tool.name": span.name,
            "tool.input": optional_text(span.input),
            "tool.output": optional_text(span.output),
        }
    else:
        said = {"input": span.input, "output": span.output}
    said |= _model(span) | {
        "kind": span.kind if span.kind in _LOOKS_CUSTOM else None,
        "level": span.level if span.level in ("DEBUG", "WARNING") else None,
        "status_message": None if span.status == "error" else span.status_message,
        "metadata": span.metadata or None,
        "version": span.version,
        "events": [_event(entry) for entry in span.logs] or None,
    }
    return {name: value for name, value in said.items() if value is not None}


def _prompt(span: Span) -> dict[str, Json]:
    """Chat messages as JSON text; and the input too, if they may not say all that it does."""
    given = span.input
    bare = given["messages"] if isinstance(given, dict) and given.keys() == {"messages"} else given
    if isinstance(bare, list) and all(map(_is_chat_message, bare)):
        return {"llm.prompt": as_text(bare)}
    is_chat = is_conversation(given, "input")
    if not is_chat and not isinstance(given, str | None):
        return {"llm.prompt": as_text(given)}
    messages = [to_openai(message) for message in input_messages(span)]
    return {
        "llm.prompt": as_text(messages) if messages else given,
        "input": given if is_chat else None,
    }


def _completion(span: Span) -> dict[str, Json]:
    if isinstance(span.output, str):
        return {"llm.completion": span.output}
    messages = output_messages(span)
    replies = [message for message in messages if message.role == "assistant"] or messages
    calls = [call_to_openai(call) for reply in replies for call in reply.tool_calls]
    text = "\n".join(reply.text for reply in replies if reply.text)
    reason = next((reply.finish_reason for reply in replies if reply.finish_reason), None)
    return {
        "llm.completion": text if replies else None,
        "llm.tool_calls": as_text(calls) if calls else None,
        "llm.finish_reason": reason or ("tool_calls" if calls else None),
        "output": span.output if _says_more(span.output) else None,
    }


def _model(span: Span) -> dict[str, Json]:
    said: dict[str, Json] = {
        "llm.provider": span.provider,
        "llm.model": span.model,
        "llm.temperature": span.model_parameters.get("temperature"),
        "llm.max_tokens": span.model_parameters.get("max_tokens"),
        "llm.parameters": span.model_parameters or None,
        "llm.prompt_name": span.prompt_name,
        "llm.prompt_version": span.prompt_version,
        "llm.completion_start_time": span.completion_start
        and times.to_seconds(span.completion_start),
        "llm.cost_usd": span.cost and span.cost.total,
    }
    if usage := span.usage:
        prefix = "llm.tokens" if usage.is_tokens else "llm.usage"
        for part in ("input", "output", "total", "cache_read", "cache_write", "reasoning"):
            said[f"{prefix}.{part}"] = getattr(usage, part)
        said["llm.usage.unit"] = None if usage.is_tokens else usage.unit
    return said


def _event(entry: LogEntry) -> dict[str, Json]:
    event = {
        "name": entry.name,
        "time": times.to_seconds(entry.time),
        "attributes": entry.attributes,
    }
    return event if entry.body is None else event | {"body": entry.body}


def _says_more(output: Json) -> bool:
    """Whether the output may hold more than its text and its tool calls."""
    if isinstance(output, dict) and isinstance(output.get("content"), str | None):
        said = {name for name, value in output.items() if value}
        if said <= {"role", "content", "tool_calls"}:
            return False
    return is_conversation(output, "output")


def _is_chat_message(value: Json) -> bool:
    return isinstance(value, dict) and "role" in value and "parts" not in value
