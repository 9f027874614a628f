"""What a Langfuse client asks for, in the domain's terms."""

from collections.abc import Mapping

from spanloom.domain.span_filter import SpanFilter
from spanloom.domain.traces import TraceFilter
from spanloom.schemas.langfuse_queries import (
    ObservationFilters,
    SessionsQuery,
    TracesQuery,
)
from spanloom.wire.langfuse.observations_out import TYPES


def trace_filter(query: TracesQuery, headers: Mapping[str, str]) -> TraceFilter:
    tags = query.tags
    # JavaScript's SDK joins tags with commas. Python's repeats the parameter, so its are literal.
    if len(tags) == 1 and headers.get("x-langfuse-sdk-name") != "python":
        tags = [tag for tag in tags[0].split(",") if tag]
    return TraceFilter(
        since=query.from_timestamp,
        until=query.to_timestamp,
        name=query.name,
        user_id=query.user_id,
        session_id=query.session_id,
        tags=tuple(tags),
        environments=tuple(query.environment),
        release=query.release,
        version=query.version,
    )


def session_filter(query: SessionsQuery) -> TraceFilter:
    return TraceFilter(
        since=query.from_timestamp, until=query.to_timestamp, environments=tuple(query.environment)
    )


def span_filter(query: ObservationFilters, sent: Mapping[str, list[str]]) -> SpanFilter:
    """`sent` is the query as it came, since a blank parent means something."""
    orphans = "" if "parentObservationId" in sent else None
    return SpanFilter(
        trace_id=query.trace_id,
        user_id=query.user_id,
        session_id=query.session_id,
        since=query.from_start_time,
        until=query.to_start_time,
        name=query.name,
        kinds=tuple(kind for kind, name in TYPES.items() if name == query.type),
        level=query.level,
        parent_id=query.parent_observation_id or orphans,
        is_root=query.is_root_observation,
        environments=tuple(query.environment),
        version=query.version,
    )
