"""Field types for the looser ways in which clients write ids, times and lists."""

from typing import Annotated, TypeAlias, TypeVar

from pydantic import AfterValidator, BeforeValidator, PlainValidator
from pydantic_core import PydanticKnownError

from spanloom.domain import times
from spanloom.domain.ids import MAX_ID_LENGTH
from spanloom.schemas.base import IsoInstant, Length

T = TypeVar("T")


def _seconds(value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise PydanticKnownError("float_type")
    return times.from_seconds(value)


def _seconds_or_iso(value: object) -> int:
    text = str(value).strip()
    try:
        seconds = float(text)
    except ValueError:
        # An offset's `+` that was not escaped in a URL arrives as a space.
        return times.from_iso(text.replace(" ", "+") if "T" in text else text)
    return times.from_seconds(seconds)


def _split(values: list[str]) -> list[str]:
    parts = (part.strip() for value in values for part in value.split(","))
    return list(dict.fromkeys(filter(None, parts)))


COMMAS = BeforeValidator(_split)
CommaSeparated: TypeAlias = Annotated[list[T], COMMAS]
"""A query parameter that may be repeated, hold commas, or both."""
InclusiveEnd: TypeAlias = Annotated[IsoInstant, AfterValidator(lambda instant: instant + 1_000)]
"""Read as the first instant left out. Times are shown to the microsecond, and match themselves."""
OptionalId: TypeAlias = Annotated[
    Annotated[str, Length(most=MAX_ID_LENGTH)] | None, AfterValidator(lambda text: text or None)
]
"""An empty string says no more than null does."""
UnixInstant: TypeAlias = Annotated[int, PlainValidator(_seconds, json_schema_input_type=float)]
"""For requests: Unix seconds on the wire, and nanoseconds once read."""
QueryInstant: TypeAlias = Annotated[
    int, PlainValidator(_seconds_or_iso, json_schema_input_type=str)
]
"""The same for a query parameter, which may also be ISO 8601."""
