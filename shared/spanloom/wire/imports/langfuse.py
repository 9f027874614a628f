"""What Langfuse's read APIs give, as patches and scores."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import get_args

from spanloom.domain import jsontext, scores
from spanloom.domain.jsontext import Json, parse_structure
from spanloom.domain.patches import Delivery, LogEntry, Rank, SpanPatch, TracePatch
from spanloom.domain.scores import Score, ScoreSource, ScoreType
from spanloom.domain.usage import Usage
from spanloom.schemas.langfuse_observations import NativeV2
from spanloom.schemas.platform_replies import (
    CopiedObservation,
    LangfuseObservation,
    LangfuseScore,
    LangfuseTrace,
)
from spanloom.wire.langfuse.bodies import KINDS, read_metadata
from spanloom.wire.langfuse.usage import read_cost, read_usage

_TYPES: dict[str, ScoreType] = {each.upper(): each for each in get_args(ScoreType)}
_SOURCES: dict[str, ScoreSource] = {each.upper(): each for each in get_args(ScoreSource)}
_SHARED = ("user_id", "session_id", "release", "public")


def read_observations(trace_id: str, raw: Iterable[Json]) -> Delivery:
    """From the v2 API, which has no traces: each observation repeats its trace's labels."""
    found = sorted(map(CopiedObservation.model_validate, raw), key=lambda o: (o.start_time, o.id))
    roots = [each for each in found if each.is_root_observation or not each.parent_observation_id]
    speakers = [*roots, *found]
    trace = TracePatch(
        order=found[-1].start_time or 1,
        tags=sorted({tag for each in found for tag in each.tags or ()}),
        name=_first(speakers, "trace_name"),
        environment=_first(speakers, "environment"),
        **{name: _first(speakers, name) for name in _SHARED},
    )
    delivery = Delivery(trace_id, "langfuse", [trace])
    own = next(
        (each.spanloom.trace for each in found if each.spanloom and each.spanloom.trace), None
    )
    if own:
        delivery.source, trace.timestamp = own.source, int(own.timestamp_ns)
        trace.input, trace.output, trace.metadata = own.input, own.output, own.metadata
        trace.environment, trace.version = own.environment, own.version
    elif roots:
        trace.metadata = read_metadata(parse_structure(roots[0].metadata))
    for each in found:
        if each.spanloom is None:
            delivery.spans.append(
                _span(each, parse_structure(each.input), parse_structure(each.output))
            )
        elif not each.spanloom.stands_in:
            delivery.spans.append(_copy(each, each.spanloom))
    return delivery


def read_trace(raw: Json) -> Delivery:
    """From the older API, which gives a trace whole."""
    trace = LangfuseTrace.model_validate(raw)
    found = [LangfuseObservation.model_validate(each) for each in raw.get("observations") or ()]
    own = TracePatch(
        order=trace.timestamp or 1,
        metadata=read_metadata(trace.metadata),
        **{
            name: getattr(trace, name)
            for name in (*_SHARED, "timestamp", "name", "input", "output", "tags")
        },
        environment=trace.environment,
        version=trace.version,
    )
    spans = [_span(each, each.input, each.output) for each in sorted(found, key=lambda o: o.id)]
    return Delivery(trace.id, "langfuse", [own], spans)


def read_score(trace_id: str, raw: Json) -> Score:
    """Of any version of the API. Raises InvalidError or a ValueError."""
    given = LangfuseScore.model_validate(raw)
    declared = _TYPES.get(given.data_type or "")
    worded = declared not in ("numeric", "boolean", None) and given.string_value is not None
    stated = given.string_value if worded else given.value
    if declared == "numeric" and isinstance(stated, str):  # JSON has no NaN or infinity.
        stated = float(stated)
    kind, value = scores.typed_value(stated, declared)
    on_span = given.subject and given.subject.kind == "observation" and given.subject.id
    score = Score(
        id=given.id,
        name=given.name,
        type=kind,
        value=value,
        timestamp=given.timestamp,
        source=_SOURCES.get(given.source, "api"),
        trace_id=trace_id,
        span_id=on_span or given.observation_id,
        comment=given.comment,
        metadata=read_metadata(given.metadata) or {},
        environment=given.environment,
        config_id=given.config_id,
    )
    scores.check(score)
    return score


def _span(given: LangfuseObservation, said: Json, answered: Json) -> SpanPatch:
    kind = KINDS.get(given.type.lower(), "span")
    end = given.start_time if kind == "event" and given.end_time is None else given.end_time
    usage = read_usage(given.usage_details) or read_usage(given.usage)
    cost = read_cost(given.cost_details) or read_cost({"total": given.total_cost or None})
    return SpanPatch(
        rank=Rank.CREATE if end is None else Rank.FINISHED,
        order=end or given.start_time or 1,
        span_id=given.id,
        parent_id=given.parent_observation_id,
        is_root=bool(given.is_root_observation and given.parent_observation_id) or None,
        kind=kind,
        name=given.name,
        start=given.start_time,
        end=end,
        input=said,
        output=answered,
        metadata=read_metadata(parse_structure(given.metadata)),
        environment=given.environment,
        version=given.version or None,
        level=given.level,
        status_message=given.status_message or None,
        model=given.model or None,
        model_parameters=read_metadata(parse_structure(given.model_parameters or None)),
        completion_start=given.completion_start_time,
        prompt_name=given.prompt_name or None,
        prompt_version=given.prompt_version,
        # Langfuse shows zeros where nothing was counted.
        usage=usage if usage and (usage.input or usage.output or usage.total) else None,
        cost=cost,
    )


def _copy(given: LangfuseObservation, native: NativeV2) -> SpanPatch:
    said = _spelt(given.input) if native.input_is_json else given.input
    plain = _span(given, said, _spelt(given.output) if native.output_is_json else given.output)
    details = plain.usage.details if plain.usage else None
    return replace(
        plain,
        kind=native.kind,
        status=native.status,
        start=int(native.start_ns),
        end=None if native.end_ns is None else int(native.end_ns),
        provider=native.provider,
        prompt_version=native.prompt_version,
        usage=Usage(**dict(native.usage), details=details) if native.usage else None,
        metadata=plain.metadata if native.own_metadata is None else native.own_metadata,
        environment=native.own_environment,
        attributes=native.attributes,
        logs=[LogEntry(e.name, int(e.time_ns), e.body, e.attributes) for e in native.logs],
    )


def _spelt(text: str | None) -> Json:
    return None if text is None else jsontext.unpack(text.encode("utf-8", "surrogatepass"))


def _first(found: Sequence[LangfuseObservation], name: str) -> Json:
    return next((value for each in found if (value := getattr(each, name))), None)
