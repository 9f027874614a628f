"""The bodies of Langfuse's events as patches."""

from dataclasses import replace
from functools import cache
from typing import get_args

from pydantic import BaseModel

from spanloom.domain.jsontext import Json
from spanloom.domain.patches import Kind, Rank, SpanPatch, TracePatch
from spanloom.domain.usage import Usage
from spanloom.schemas.langfuse_ingestion import Event, ObservationBody, TraceBody
from spanloom.wire.langfuse.usage import read_cost, read_cost_in_usage, read_usage

UNKNOWN_FIELDS = "langfuse.unknown_fields"
"""A trace has no attributes, so such fields of its own are kept under this key of its metadata."""

KINDS: dict[str, Kind] = {kind: kind for kind in get_args(Kind)} | {"generation": "llm"}


def trace_patch(event: Event, body: TraceBody) -> TracePatch:
    metadata = read_metadata(body.metadata)
    if unknown := _unknown(event.body, TraceBody):
        metadata = (metadata or {}) | {UNKNOWN_FIELDS: unknown}
    return TracePatch(
        event_id=event.id,
        order=event.timestamp,
        sent=event.timestamp,
        timestamp=body.timestamp,
        name=body.name,
        input=body.input,
        output=body.output,
        metadata=metadata,
        environment=body.environment,
        version=body.version,
        user_id=body.user_id,
        session_id=body.session_id,
        tags=body.tags,
        release=body.release,
        public=body.public,
    )


def span_patch(event: Event, body: ObservationBody) -> SpanPatch:
    subject, _, action = event.type.partition("-")
    kind = KINDS[(body.type or "span").lower() if subject == "observation" else subject]
    is_update = action == "update"
    end = body.end_time
    if kind == "event" and not is_update:
        end = event.timestamp if body.start_time is None else body.start_time
    usage = event.body.get("usage")
    return SpanPatch(
        rank=Rank.UPDATE if is_update else Rank.CREATE,
        event_id=event.id,
        order=event.timestamp,
        sent=event.timestamp,
        span_id=body.id,
        parent_id=body.parent_observation_id,
        # Tools, agents and the rest have no update event of their own. A span is the default.
        kind=None if kind == "span" else kind,
        name=body.name,
        start=body.start_time,
        end=end,
        input=body.input,
        output=body.output,
        metadata=read_metadata(body.metadata),
        environment=body.environment,
        version=body.version,
        level=body.level,
        status_message=body.status_message,
        model=body.model,
        model_parameters=body.model_parameters,
        completion_start=body.completion_start_time,
        prompt_name=body.prompt_name,
        prompt_version=body.prompt_version,
        usage=_usage(read_usage(usage), read_usage(body.usage_details)),
        cost=read_cost(body.cost_details) or read_cost_in_usage(usage),
        attributes=_unknown(event.body, ObservationBody) or None,
    )


def _usage(plain: Usage | None, detailed: Usage | None) -> Usage | None:
    """`usageDetails` overrule `usage`, which fills in what they leave unsaid."""
    if plain is None or detailed is None:
        return detailed or plain
    said = {name: getattr(detailed, name) for name in Usage.__dataclass_fields__}
    if detailed.input is None and detailed.output is None and detailed.details:
        said["total"] = plain.total
    overruling = {name: value for name, value in said.items() if value is not None}
    return replace(plain, **{"total": None} | overruling)


def read_metadata(value: Json) -> dict[str, Json] | None:
    return value if value is None or isinstance(value, dict) else {"metadata": value}


def _unknown(body: dict[str, Json], schema: type[BaseModel]) -> dict[str, Json]:
    known = _field_names(schema)
    return {name: value for name, value in body.items() if name not in known and _says(value)}


def _says(value: Json) -> bool:
    """Python's SDK adds `trace: {release: null}` to spans."""
    if isinstance(value, dict) and value:
        return any(part is not None for part in value.values())
    return value is not None


@cache
def _field_names(schema: type[BaseModel]) -> frozenset[str | None]:
    return frozenset(
        [*schema.model_fields, *(field.alias for field in schema.model_fields.values())]
    )
