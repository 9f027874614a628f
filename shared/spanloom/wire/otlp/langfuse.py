"""The `langfuse.*` attributes, which Langfuse's SDKs and their users set."""

import json
from typing import get_args

from spanloom.domain import times
from spanloom.domain.jsontext import Json, parse_structure
from spanloom.domain.patches import Kind, Level
from spanloom.wire.langfuse.usage import read_cost, read_usage
from spanloom.wire.otlp import values
from spanloom.wire.otlp.reading import Fields, Reading, kind_among
from spanloom.wire.otlp.records import Origin

_KINDS: dict[str, Kind] = {kind: kind for kind in get_args(Kind)} | {"generation": "llm"}
_LEVELS: dict[str, Level] = {level: level for level in get_args(Level)}


def read(reading: Reading) -> None:
    reading.fill(reading.span, _SPAN)
    reading.fill(reading.trace, _TRACE)
    if any(".metadata" in key for key in reading.attributes):
        reading.span.metadata = _metadata(reading, "langfuse.observation.metadata")
        reading.trace.metadata = _metadata(reading, "langfuse.trace.metadata")


def _metadata(reading: Reading, name: str) -> dict[str, Json] | None:
    decode = _json if _quotes_strings(reading.origin) else parse_structure
    bare = reading.take(name, decode)
    metadata = {} if bare is None else bare if isinstance(bare, dict) else {"metadata": bare}
    keyed = {key: decode(value) for key, value in reading.take_under(name + ".").items()}
    return (metadata | keyed) or None


def _quotes_strings(origin: Origin) -> bool:
    """Python's SDK from version 5, and JavaScript's from 6, send every metadata value as JSON."""
    if origin.scope_name != "langfuse-sdk":
        return False
    major = values.whole(origin.scope_version.partition(".")[0]) or 0
    return major >= (5 if origin.resource.get("telemetry.sdk.language") == "python" else 6)


def _json(value: Json) -> Json:
    if not isinstance(value, str) or value.lstrip().startswith(("{", "[")):
        return parse_structure(value)
    try:
        return json.loads(value)
    except ValueError:
        return value


def _level(value: Json) -> Level | None:
    return _LEVELS.get(value.upper()) if isinstance(value, str) else None


def _instant(value: Json) -> int | None:
    try:
        return times.from_iso(value.strip('"')) if isinstance(value, str) else None
    except ValueError:
        return None


def _prompt_version(value: Json) -> int | str | None:
    number = values.whole(value) if not isinstance(value, str) or value.isdecimal() else None
    return values.text(value) if number is None else number


def _root_mark(value: Json) -> bool | None:
    return values.flag(value) or None


_SPAN: Fields = {
    "langfuse.observation.type": ("kind", kind_among(_KINDS)),
    "langfuse.observation.input": ("input", parse_structure),
    "langfuse.observation.output": ("output", parse_structure),
    "langfuse.observation.level": ("level", _level),
    "langfuse.observation.status_message": ("status_message", values.text),
    "langfuse.observation.model.name": ("model", values.text),
    "langfuse.observation.model.parameters": ("model_parameters", values.mapping),
    "langfuse.observation.usage_details": ("usage", read_usage),
    "langfuse.observation.cost_details": ("cost", read_cost),
    "langfuse.observation.completion_start_time": ("completion_start", _instant),
    "langfuse.observation.prompt.name": ("prompt_name", values.text),
    "langfuse.observation.prompt.version": ("prompt_version", _prompt_version),
    "langfuse.environment": ("environment", values.text),
    "langfuse.version": ("version", values.text),
    "langfuse.internal.as_root": ("is_root", _root_mark),
    "langfuse.internal.is_app_root": ("is_root", _root_mark),
}
_TRACE: Fields = {
    "langfuse.trace.name": ("name", values.text),
    "langfuse.trace.input": ("input", parse_structure),
    "langfuse.trace.output": ("output", parse_structure),
    "langfuse.trace.tags": ("tags", values.tags),
    "langfuse.trace.public": ("public", values.flag),
    "langfuse.user.id": ("user_id", values.text),
    "langfuse.session.id": ("session_id", values.text),
    "langfuse.release": ("release", values.text),
}
