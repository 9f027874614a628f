"""LangSmith's runs as a tree of spans."""

from collections.abc import Iterable, Iterator

from spanloom.domain.jsontext import Json
from spanloom.domain.patches import Delivery, Kind, LogEntry, Rank, SpanPatch, TracePatch
from spanloom.domain.usage import Cost, Usage
from spanloom.schemas.base import Rejected
from spanloom.schemas.platform_replies import LangSmithRun
from spanloom.wire.langfuse.usage import read_amount, read_count

_KINDS: dict[str, Kind] = {
    each: each for each in ("llm", "tool", "chain", "retriever", "embedding")
}
_PARAMETERS = ("temperature", "max_tokens", "top_p", "stop", "tools", "tool_choice")
_ROUTINE_EVENTS = ("start", "end", "new_token")


def read_runs(trace_id: str, raw: Iterable[Json]) -> Delivery:
    runs = sorted(map(LangSmithRun.model_validate, raw), key=lambda run: (run.start_time, run.id))
    root = next((run for run in runs if _parent(run) is None), runs[0])
    metadata = metadata_of(root.metadata, root.extra)
    trace = TracePatch(
        order=root.start_time or 1,
        metadata=metadata,
        tags=root.tags,
        user_id=user_of(metadata),
        session_id=_text(metadata, "session_id", "thread_id", "conversation_id"),
    )
    return Delivery(trace_id, "langsmith", [trace], [_span(run) for run in runs])


def metadata_of(own: Json, extra: Json) -> dict[str, Json]:
    """The older API keeps it within `extra`."""
    return _object(_object(extra).get("metadata")) | _object(own)


def user_of(metadata: dict[str, Json]) -> str | None:
    return _text(metadata, "user_id", "userId")


def _span(run: LangSmithRun) -> SpanPatch:
    metadata = metadata_of(run.metadata, run.extra)
    invoked = _object(_object(run.extra).get("invocation_params"))
    stated = {name: invoked.get(name, metadata.get(f"ls_{name}")) for name in _PARAMETERS}
    kind = _KINDS.get((run.run_type or "").lower(), "span")
    calls_a_model = kind in ("llm", "embedding")
    names = metadata | invoked if calls_a_model else {}
    return SpanPatch(
        rank=Rank.CREATE if run.end_time is None else Rank.FINISHED,
        order=run.end_time or run.start_time or 1,
        span_id=run.id,
        parent_id=_parent(run),
        kind=kind,
        name=run.name,
        start=run.start_time,
        end=run.end_time,
        completion_start=run.first_token_time,
        status="error" if run.error else None,
        status_message=run.error or None,
        input=run.inputs,
        output=run.outputs,
        metadata=metadata,
        model=_text(names, "ls_model_name", "model", "model_name"),
        provider=_text(names, "ls_provider"),
        model_parameters={name: value for name, value in stated.items() if value is not None},
        usage=_usage(run),
        cost=_cost(run),
        attributes={"langsmith.run_type": run.run_type, "langsmith.tags": run.tags or []},
        logs=list(_logs(run)),
    )


def _logs(run: LangSmithRun) -> Iterator[LogEntry]:
    """The older API gives events as the application wrote them. An odd one is kept whole."""
    for event in run.events or ():
        if isinstance(event, Rejected):
            yield LogEntry("event", run.start_time, event.raw)
        elif event.name and event.name not in _ROUTINE_EVENTS:
            yield LogEntry(event.name, event.time or run.start_time, event.payload)


def _parent(run: LangSmithRun) -> str | None:
    """The newer API lists the ancestors, from the root down."""
    return run.parent_run_id or (run.parent_run_ids[-1] if run.parent_run_ids else None)


def _usage(run: LangSmithRun) -> Usage | None:
    said, answered = read_count(run.prompt_tokens), read_count(run.completion_tokens)
    if not said and not answered:
        return None
    prompt, completion = _details(run.prompt_token_details), _details(run.completion_token_details)
    return Usage(
        said,
        answered,
        cache_read=read_count(prompt.get("cache_read")),
        cache_write=read_count(prompt.get("cache_creation", prompt.get("cache_write"))),
        reasoning=read_count(completion.get("reasoning")),
    )


def _details(given: dict[str, Json] | None) -> dict[str, Json]:
    return dict((given or {}).get("raw") or given or {})


def _cost(run: LangSmithRun) -> Cost | None:
    total = read_amount(run.total_cost)
    if not total:
        return None
    return Cost(read_amount(run.prompt_cost), read_amount(run.completion_cost), total)


def _object(value: Json) -> dict[str, Json]:
    """An application may put anything in `extra`."""
    return value if isinstance(value, dict) else {}


def _text(holder: dict[str, Json], *names: str) -> str | None:
    given = (holder.get(name) for name in names)
    return next((str(value) for value in given if type(value) in (str, int) and value != ""), None)
