"""The parameters of a replay: lenient with what was recorded, strict with what was asked for."""

from collections.abc import Callable
from typing import NamedTuple

from spanloom.domain.errors import InvalidError
from spanloom.domain.jsontext import Json, parse_structure

_MAX_TOKENS = 10_000_000
_NOT_SENT = (
    *("seed", "top_k", "frequency_penalty", "presence_penalty", "logit_bias", "response_format"),
    *("tool_choice", "reasoning_effort", "reasoning", "thinking", "previous_response_id"),
)


class _Parameter(NamedTuple):
    other_names: tuple[str, ...]
    read: Callable[[Json], Json]
    rule: str


def _number(value: Json, least: float, most: float) -> float | None:
    """Some SDKs quote numbers, and record "no limit" as infinity."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if least <= number <= most and not isinstance(value, bool) else None


def _count(value: Json) -> int | None:
    number = _number(value, 1, _MAX_TOKENS)
    return int(number) if number and number.is_integer() else None


def _texts(value: Json) -> list[str] | None:
    listed = parse_structure(value)
    listed = listed if isinstance(listed, list) else [value]
    return listed if all(isinstance(each, str) for each in listed) else None


PARAMETERS = {
    "temperature": _Parameter((), lambda value: _number(value, 0, 2), "a number from 0 to 2"),
    "top_p": _Parameter(("topP",), lambda value: _number(value, 0, 1), "a number from 0 to 1"),
    "max_tokens": _Parameter(
        ("max_completion_tokens", "max_output_tokens", "maxTokens", "maxOutputTokens"),
        _count,
        f"a whole number from 1 to {_MAX_TOKENS:,}",
    ),
    "stop": _Parameter(("stop_sequences", "stopSequences"), _texts, "text, or a list of texts"),
}


def read_parameters(recorded: dict[str, Json], changes: dict[str, Json]) -> dict[str, Json]:
    """A change to null leaves the parameter out."""
    chosen: dict[str, Json] = {}
    for name, parameter in PARAMETERS.items():
        if (attribute := f"llm.{name}") in changes:
            chosen[name] = parameter.read(changes[attribute])
            if chosen[name] is None and changes[attribute] is not None:
                raise InvalidError(f"{attribute} must be {parameter.rule}; null leaves it out.")
        else:
            found = (parameter.read(recorded.get(each)) for each in (name, *parameter.other_names))
            chosen[name] = next((value for value in found if value is not None), None)
    return {name: value for name, value in chosen.items() if value is not None}


def unsent_parameters(recorded: dict[str, Json]) -> list[str]:
    """Those that shaped the original answer and that a replay has no way to pass on."""
    return [name for name in _NOT_SENT if recorded.get(name) not in (None, 0, "0", "auto")]
