"""Field types for what SDKs send, which may hold text that is not valid Unicode."""

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import AfterValidator, Field, PlainValidator
from pydantic_core import PydanticCustomError, PydanticKnownError

from spanloom.domain import times
from spanloom.domain.ids import MAX_ID_LENGTH


def length(least: int, most: int) -> AfterValidator:
    """In place of pydantic's own limits, which refuse a string that holds a lone surrogate."""

    def check(text: str) -> str:
        if len(text) < least:
            raise PydanticKnownError("string_too_short", {"min_length": least})
        if len(text) > most:
            raise PydanticKnownError("string_too_long", {"max_length": most})
        return text

    return AfterValidator(check)


def _instant(read: Callable[[Any], int], value: object) -> int:
    try:
        return read(value)
    except ValueError as error:
        raise PydanticCustomError("invalid_time", "{why}", {"why": str(error)}) from None


def _iso(value: object) -> int:
    if not isinstance(value, str):
        raise PydanticKnownError("string_type")
    return _instant(times.from_iso, value)


def _seconds(value: object) -> int:
    if type(value) not in (int, float):
        raise PydanticKnownError("float_type")
    return _instant(times.from_seconds, value)


def _seconds_or_iso(value: object) -> int:
    text = str(value)
    try:
        return _seconds(float(text))
    except PydanticCustomError:
        raise
    except ValueError:
        # An offset's `+` that was not escaped in a URL arrives as a space.
        return _iso(text.strip().replace(" ", "+") if "T" in text else text)


Id = Annotated[
    str,
    length(1, MAX_ID_LENGTH),
    Field(json_schema_extra={"minLength": 1, "maxLength": MAX_ID_LENGTH}),
]
OptionalId = Annotated[
    Annotated[str, length(0, MAX_ID_LENGTH)] | None, AfterValidator(lambda text: text or None)
]
"""An empty string says no more than null does."""

IsoTime = Annotated[int, PlainValidator(_iso, json_schema_input_type=str)]
UnixTime = Annotated[int, PlainValidator(_seconds, json_schema_input_type=float)]
QueryTime = Annotated[int, PlainValidator(_seconds_or_iso, json_schema_input_type=str)]
"""All three are nanoseconds since the Unix epoch once read."""
