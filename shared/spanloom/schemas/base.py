"""What every wire model is built from.

A plain or strict `str` keeps NUL and lone surrogates, but pydantic refuses a lone surrogate in a
`str` with a length or a pattern. So bound text with `Length`, never with `Field(max_length=)`.
"""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias, TypeVar, Union, get_args

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
)
from pydantic.alias_generators import to_camel
from pydantic_core import CoreSchema, PydanticCustomError, PydanticKnownError, core_schema

from spanloom.domain import times
from spanloom.domain.ids import MAX_ID_LENGTH

T = TypeVar("T")

MAX_BATCH = 50_000
"""More items than fit a request, unless they are junk whose reasons would not fit a reply."""
_MAX_PROBLEMS = 20
_building = threading.RLock()


class Schema(BaseModel):
    """Built on first use, so that a function pays only for the models that it touches."""

    model_config = ConfigDict(defer_build=True, validate_by_name=True, serialize_by_alias=True)

    @classmethod
    def model_rebuild(cls, **options: Any) -> bool | None:
        with _building:  # Pydantic's own build is not safe from two threads at once.
            return super().model_rebuild(**options)

    @classmethod
    def __get_pydantic_core_schema__(cls, kind: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        schema = handler(kind)
        with suppress(LookupError):  # A model within itself is still being built.
            _stop_at_first_fault(handler.resolve_ref_schema(schema))
        return schema


def _stop_at_first_fault(node: object) -> None:
    """Make each list and dict in a core schema fail fast: a million faults take a gigabyte."""
    if isinstance(node, dict):
        if node.get("type") in ("list", "dict"):
            node["fail_fast"] = True
        # A default is the user's own value, unless this is a table of fields by name.
        skipped = ("default", "metadata") if isinstance(node.get("type"), str) else ()
        node = [child for key, child in node.items() if key not in skipped]
    if isinstance(node, list | tuple):
        for child in node:
            _stop_at_first_fault(child)


class ChangeSchema(Schema):
    """The body of a PATCH, all of whose fields are optional."""

    def changes(self, *clearable: str) -> dict[str, Any]:
        """The fields that were sent. A null counts only for those that it can clear."""
        sent = {name: getattr(self, name) for name in self.model_fields_set}
        return {
            name: value for name, value in sent.items() if value is not None or name in clearable
        }


class CamelSchema(Schema):
    """Its fields are camelCase on the wire."""

    model_config = ConfigDict(alias_generator=to_camel)


@dataclass(frozen=True, slots=True)
class Length:
    """Bounds on a text or a list, as in `Annotated[str, Length(1, 200)]`."""

    least: int = 0
    most: int | None = None

    def __get_pydantic_core_schema__(self, kind: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_before_validator_function(self._check, handler(kind))

    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> dict[str, Any]:
        described = handler(schema)
        unit = "Items" if described.get("type") == "array" else "Length"
        bounds = {f"min{unit}": self.least, f"max{unit}": self.most}
        return described | {name: bound for name, bound in bounds.items() if bound}

    def _check(self, value: object) -> object:
        if not isinstance(value, str | list):
            return value
        kind: Any = "string_" if isinstance(value, str) else ""
        context = {} if kind else {"field_type": "List", "actual_length": len(value)}
        if len(value) < self.least:
            raise PydanticKnownError(kind + "too_short", context | {"min_length": self.least})
        if self.most is not None and len(value) > self.most:
            raise PydanticKnownError(kind + "too_long", context | {"max_length": self.most})
        return value


@dataclass(frozen=True, slots=True)
class Problem:
    """One reason that input was refused. `type` is pydantic's name for it, such as `missing`."""

    loc: tuple[str | int, ...]
    msg: str
    type: str

    @property
    def field(self) -> str:
        return ".".join(map(str, self.loc))

    def __str__(self) -> str:
        if self.type == "missing" and self.loc:
            return f"{self.field} is required"
        return f"{self.field}: {self.msg}" if self.loc else self.msg


@dataclass(frozen=True, slots=True)
class Rejected:
    """Input that failed validation: what was sent, and why. Locations are within `raw`."""

    raw: Any
    problems: list[Problem]

    def __str__(self) -> str:
        return "; ".join(map(str, self.problems))


def attempt(validate: Callable[[Any], T], raw: object) -> T | Rejected:
    """What a pydantic validator makes of `raw`, or why it refused."""
    try:
        try:
            return validate(raw)
        except ValidationError as error:
            return Rejected(raw, _problems(error))
    except UnicodeEncodeError:  # Pydantic cannot report a message that quotes a lone surrogate.
        return Rejected(raw, [Problem((), "A value is not valid Unicode", "string_unicode")])


def _problems(error: ValidationError) -> list[Problem]:
    if error.error_count() > 50 * _MAX_PROBLEMS:  # Listing them could take all the memory.
        return [Problem((), f"{error.error_count():,} values are not valid", "too_many_errors")]
    found = error.errors(include_url=False, include_context=False, include_input=False)
    return [
        Problem(each["loc"], each["msg"].removeprefix("Value error, ")[:500], each["type"])
        for each in found[:_MAX_PROBLEMS]
    ]


class _Alone:
    """Validates `T | Rejected` as T, giving a Rejected where that fails."""

    def __get_pydantic_core_schema__(self, kind: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        wanted = tuple(member for member in get_args(kind) if member is not Rejected)
        return core_schema.no_info_wrap_validator_function(
            lambda raw, validate: attempt(validate, raw),
            handler.generate_schema(Union[wanted]),  # noqa: UP007
        )


def _instant(value: object) -> int:
    if not isinstance(value, str):
        raise PydanticKnownError("string_type")
    try:
        return times.from_iso(value)
    except ValueError as error:
        raise PydanticCustomError("iso_time", "{reason}", {"reason": str(error)}) from None


Text: TypeAlias = str
"""Any text at all."""
Id: TypeAlias = Annotated[str, Length(1, MAX_ID_LENGTH)]
IsoInstant: TypeAlias = Annotated[
    int, PlainValidator(_instant), WithJsonSchema({"type": "string", "format": "date-time"})
]
"""For requests: ISO 8601 on the wire, and nanoseconds once read."""
IsoTime: TypeAlias = Annotated[str, WithJsonSchema({"type": "string", "format": "date-time"})]
"""For replies: what `times.to_iso` gives."""
Omittable: TypeAlias = Annotated[T | None, Field(exclude_if=lambda value: value is None)]
"""For replies: a field that is left out, where another would be null."""
Alone: TypeAlias = Annotated[T | Rejected, _Alone()]
"""A T, or a Rejected that says why not: its faults do not fail what it is part of."""
Batch: TypeAlias = Annotated[list[Alone[T]], Length(most=MAX_BATCH)]
"""A list whose items stand alone: each is a T, or a Rejected that says why not."""
