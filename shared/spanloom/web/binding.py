"""A handler's arguments, read from a request as its annotations describe them."""

import inspect
import re
from collections.abc import Callable
from functools import cache
from typing import Any, get_args, get_origin, get_type_hints

from pydantic import BaseModel, TypeAdapter

from spanloom.domain.errors import InvalidError
from spanloom.schemas.base import Problem, Rejected, attempt
from spanloom.web.failures import Source, ValidationFailedError
from spanloom.web.request import Request

_PLACEHOLDER = re.compile(r"\{(\w+)\}")


class Signature:
    """`request`, `query` and `body` go by name; the rest take the path's parameters in order.

    Order, because the gateway wants one name for sibling paths: `{id}` may be `trace_id` here.
    """

    def __init__(self, function: Callable[..., object], path: str) -> None:
        hints = get_type_hints(function, include_extras=True)
        self._parameters = inspect.signature(function).parameters
        self.reply: Any = hints["return"]
        self.query: type[BaseModel] | None = hints.get("query")
        self.body: Any = hints.get("body")
        own = [name for name in self._parameters if name not in ("request", "query", "body")]
        if len(own) != len(placeholders(path)):
            raise TypeError(f"The handler of {path} takes {own} for {placeholders(path)}")
        self._arguments = dict(zip(placeholders(path), own, strict=True))
        self.path: dict[str, Any] = {name: hints[own] for name, own in self._arguments.items()}

    @property
    def needs_body(self) -> bool:
        return self.body is not None and self._parameters["body"].default is inspect.Parameter.empty

    def bind(self, request: Request, *, strict_query: bool) -> dict[str, Any]:
        arguments: dict[str, Any] = {"request": request} if "request" in self._parameters else {}
        for name, kind in self.path.items():
            value = request.path_parameters[name]
            arguments[self._arguments[name]] = _validate(kind, value, "path", name)
        if strict_query:
            _refuse_unknown(request, self.query)
        if self.query:
            arguments["query"] = _validate(self.query, _query_values(request, self.query), "query")
        if self.body is bytes:
            arguments["body"] = request.body
        elif self.needs_body or (self.body is not None and request.body):
            arguments["body"] = _validate(self.body, request.json(), "body")
        return arguments


def placeholders(path: str) -> list[str]:
    return _PLACEHOLDER.findall(path)


def _validate(kind: Any, raw: object, source: Source, *within: str) -> Any:
    result = attempt(_validator(kind), raw)
    if isinstance(result, Rejected):
        problems = [Problem((*within, *each.loc), each.msg, each.type) for each in result.problems]
        raise ValidationFailedError(problems, source)
    return result


@cache
def _validator(kind: Any) -> Callable[[object], Any]:
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return kind.model_validate
    return TypeAdapter(kind).validate_python


def _query_values(request: Request, model: type[BaseModel]) -> dict[str, str | list[str]]:
    """A list field takes every value and any other the last. A blank, as forms send, is absent."""
    fields = _query_fields(model)
    given = {name: list(filter(None, values)) for name, values in request.query.items()}
    return {
        name: values if fields.get(name) else values[-1] for name, values in given.items() if values
    }


def _refuse_unknown(request: Request, model: type[BaseModel] | None) -> None:
    known = _query_fields(model) if model else {}
    if unknown := sorted(request.query.keys() - known.keys()):
        raise InvalidError(
            f"Unknown query parameter {', '.join(unknown)}; "
            f"this route takes {', '.join(known) or 'none'}",
            details={"field": unknown[0], "reason": "Unknown query parameter"},
        )


@cache
def _query_fields(model: type[BaseModel]) -> dict[str, bool]:
    """Each parameter's name on the wire, and whether it is a list."""
    fields = model.model_fields.items()
    return {field.alias or name: _is_list(field.annotation) for name, field in fields}


def _is_list(kind: Any) -> bool:
    return get_origin(kind) in (list, tuple, set) or any(map(_is_list, get_args(kind)))
