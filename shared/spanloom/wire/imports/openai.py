"""One of OpenAI's stored chat completions, as a trace of one span."""

from collections.abc import Iterable

from spanloom.domain.jsontext import Json
from spanloom.domain.patches import Delivery, Rank, SpanPatch, TracePatch
from spanloom.schemas.platform_replies import StoredCompletion
from spanloom.wire.langfuse.usage import read_usage

_PARAMETERS = ("temperature", "top_p", "seed", "frequency_penalty", "presence_penalty")


def read_completion(raw: Json, messages: Iterable[Json]) -> Delivery:
    """OpenAI keeps no duration, so the span ends as it starts."""
    given = StoredCompletion.model_validate(raw)
    metadata, prompt = given.metadata or {}, [_message(each) for each in messages]
    order = given.created or 1
    trace = TracePatch(
        order=order,
        metadata=metadata,
        tags=tags_of(raw),
        user_id=user_of(raw),
        session_id=_text(metadata.get("session_id")),
    )
    span = SpanPatch(
        rank=Rank.FINISHED,
        order=order,
        span_id=given.id,
        kind="llm",
        name="chat.completion",
        start=given.created,
        end=given.created,
        input={"messages": prompt, "tools": given.tools} if given.tools else prompt,
        output=_reply(given.choices),
        model=given.model,
        provider="openai",
        model_parameters={name: raw[name] for name in _PARAMETERS if raw.get(name) is not None},
        usage=read_usage(given.usage),
    )
    return Delivery(given.id, "openai", [trace], [span])


def tags_of(raw: Json) -> list[str]:
    """Metadata holds only text, so tags are a comma-separated `tags`."""
    listed = _text((raw.get("metadata") or {}).get("tags")) or ""
    return [tag.strip() for tag in listed.split(",") if tag.strip()]


def user_of(raw: Json) -> str | None:
    metadata = raw.get("metadata") or {}
    return _text(metadata.get("user_id") or raw.get("input_user") or raw.get("user"))


def _message(stored: Json) -> dict[str, Json]:
    """As it was sent: the store adds an id, and moves a list of parts to a field of its own."""
    sent = {name: value for name, value in stored.items() if value is not None and name != "id"}
    return sent | {"content": sent.pop("content_parts", None) or stored.get("content")}


def _reply(choices: list[dict[str, Json]]) -> Json:
    if len(choices) != 1:
        return {"choices": choices}
    return {**choices[0]["message"], "finish_reason": choices[0].get("finish_reason")}


def _text(value: Json) -> str | None:
    return value if isinstance(value, str) and value else None
