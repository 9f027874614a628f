"""How the patches of one span, or of one trace's own fields, combine."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias, TypeVar

from spanloom.domain import jsontext
from spanloom.domain.conversation import SIDES, logged_value
from spanloom.domain.jsontext import Json
from spanloom.domain.patches import Delivery, LogEntry, Patch, SpanPatch, Status, TracePatch
from spanloom.domain.traces import Span
from spanloom.domain.usage import Cost, Usage

P = TypeVar("P", bound=Patch)
Stamped: TypeAlias = tuple[int, P]
"""A patch with its arrival: its delivery's time, then its place within the delivery."""

_PLACES = 1_000_000


@dataclass(slots=True)
class Grouped:
    """Patches by what they describe, each list in the order in which it applies."""

    trace: list[Stamped[TracePatch]] = field(default_factory=list)
    spans: dict[str, list[Stamped[SpanPatch]]] = field(default_factory=dict)


def group(deliveries: Iterable[Delivery]) -> Grouped:
    """Of patches that share an event id, only the first to arrive is kept."""
    grouped, seen = Grouped(), set()
    for delivery in sorted(deliveries, key=lambda delivery: delivery.arrived):
        patches: list[Any] = [*delivery.trace, *delivery.spans]
        for arrival, patch in enumerate(patches, delivery.arrived * _PLACES):
            if patch.event_id is not None:
                if patch.event_id in seen:
                    continue
                seen.add(patch.event_id)
            if isinstance(patch, SpanPatch):
                grouped.spans.setdefault(patch.span_id, []).append((arrival, patch))
            else:
                grouped.trace.append((arrival, patch))
    grouped.trace.sort(key=precedence)
    for stamped in grouped.spans.values():
        stamped.sort(key=precedence)
    return grouped


def precedence(stamped: Stamped[Patch]) -> tuple[int, int, int]:
    arrival, patch = stamped
    return patch.rank, patch.order, arrival


def merge_trace(stamped: Sequence[Stamped[TracePatch]]) -> TracePatch:
    """One patch that says all that these do."""
    patches = [patch for _, patch in stamped]
    return TracePatch(
        **_latest(patches, _TRACE_FIELDS),
        sent=_earliest(patch.sent for patch in patches),
        timestamp=_earliest(patch.timestamp for patch in patches),
        tags=sorted({tag for patch in patches for tag in patch.tags or ()}),
        metadata=_deep_union(patch.metadata for patch in patches),
    )


def merge_span(trace_id: str, span_id: str, stamped: Sequence[Stamped[SpanPatch]]) -> Span:
    patches = [patch for _, patch in stamped]
    said = _latest(patches, _SPAN_FIELDS)
    if "start" not in said:
        known = _earliest([said.get("end"), *(patch.sent for patch in patches)])
        said["start"] = stamped[-1][0] // _PLACES if known is None else known
    said.setdefault("status", _implied_status(said))
    if said["status"] == "error":
        said.setdefault("level", "ERROR")
    logs = _logs([patch.logs for patch in patches if patch.logs])
    attributes = _union(patch.attributes for patch in patches)
    for side in SIDES if logs else ():
        said.setdefault(side, logged_value(logs, side, attributes))
    usage = _usage([patch.usage for patch in patches if patch.usage])
    return Span(
        **said,
        trace_id=trace_id,
        span_id=span_id,
        usage=usage,
        cost=sent_cost(patches) or _list_price(patches, usage),
        metadata=_deep_union(patch.metadata for patch in patches),
        model_parameters=_union(patch.model_parameters for patch in patches),
        attributes=attributes,
        logs=logs,
    )


def sent_cost(patches: Sequence[SpanPatch]) -> Cost | None:
    """The cost that the client gave, if it gave one."""
    costs = [patch.cost for patch in patches if patch.cost]
    parts = _latest(costs, ("input", "output"))
    if not costs or (costs[-1].total is None and not parts):
        return None
    total = round(sum(parts.values()), 12) if costs[-1].total is None else costs[-1].total
    return replace(costs[-1], **parts, total=total)


_SHARED_FIELDS = ("name", "input", "output", "environment", "version")
_TRACE_FIELDS = (*_SHARED_FIELDS, "user_id", "session_id", "release", "public")
_SPAN_FIELDS = (
    *_SHARED_FIELDS,
    *("parent_id", "is_root", "kind", "start", "end", "status", "level", "status_message"),
    *("model", "provider", "completion_start", "prompt_name", "prompt_version"),
)
USAGE_PARTS = ("input", "output", "cache_read", "cache_write", "reasoning", "unit")


def _latest(records: Sequence[object], names: Sequence[str]) -> dict[str, Any]:
    return {
        name: value
        for record in records
        for name in names
        if (value := getattr(record, name)) is not None
    }


def _earliest(instants: Iterable[int | None]) -> int | None:
    return min((instant for instant in instants if instant is not None), default=None)


def _implied_status(said: dict[str, Any]) -> Status:
    if said.get("level") == "ERROR":
        return "error"
    return "ok" if "end" in said or said.get("kind") == "event" else "unset"


def _usage(usages: Sequence[Usage]) -> Usage | None:
    """A total is trusted only from the last patch: an earlier one summed other parts."""
    if not usages:
        return None
    parts, last = _latest(usages, USAGE_PARTS), usages[-1]
    total = parts.get("input", 0) + parts.get("output", 0) if last.total is None else last.total
    return Usage(**parts, total=total, details=last.details)


def _list_price(patches: Sequence[SpanPatch], usage: Usage | None) -> Cost | None:
    rates = next((patch.rates for patch in reversed(patches) if patch.model is not None), None)
    return rates.cost_of(usage) if rates and usage and usage.is_tokens else None


def _union(mappings: Iterable[dict[str, Json] | None]) -> dict[str, Json]:
    united: dict[str, Json] = {}
    for mapping in mappings:
        united.update(mapping or {})
    return united


def _deep_union(mappings: Iterable[dict[str, Json] | None]) -> dict[str, Json]:
    united: dict[str, Json] = {}
    for mapping in mappings:
        for key, value in (mapping or {}).items():
            old = united.get(key)
            both = isinstance(old, dict) and isinstance(value, dict)
            united[key] = _deep_union([old, value]) if both else value
    return united


def _logs(lists: Sequence[list[LogEntry]]) -> list[LogEntry]:
    """By time. Entries that one patch gave the same time keep their order, and their repeats."""
    unique = {}
    for entries in lists:
        ties: Counter[int] = Counter()
        for entry in entries:
            ties[entry.time] += 1
            content = jsontext.pack([entry.name, entry.body, entry.attributes])
            unique[entry.time, ties[entry.time], content] = entry
    return [unique[key] for key in sorted(unique)]
