"""Beacon's span types, and how a span remembers that it was sent as one."""

from typing import NamedTuple

from spanloom.domain.jsontext import Json
from spanloom.domain.patches import Kind
from spanloom.domain.traces import Span

SENT_AS = "spanloom.beacon"
"""The attribute that holds a Beacon span's own type and its unknown fields."""

KINDS: dict[str, Kind] = {
    "llm_call": "llm",
    "tool_use": "tool",
    "agent_step": "agent",
    "chain": "chain",
    "browser_action": "browser",
    "file_operation": "file",
    "shell_command": "shell",
}
_TYPES = {kind: span_type for span_type, kind in KINDS.items()} | {"embedding": "llm_call"}


class SentAs(NamedTuple):
    span_type: str | None
    extra: dict[str, Json]


def sent_as(span: Span) -> SentAs | None:
    """None for a span that came in another format."""
    fields = span.attributes.get(SENT_AS)
    if not isinstance(fields, dict):
        return None
    extra = dict(fields)
    own_type = extra.pop("span_type", None)
    return SentAs(own_type if isinstance(own_type, str) else None, extra)


def span_type(span: Span) -> str:
    sent = sent_as(span)
    return (sent and sent.span_type) or _TYPES.get(span.kind, "custom")
