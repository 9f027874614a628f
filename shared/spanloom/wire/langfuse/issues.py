"""Why an event was refused, as the Zod issues that Langfuse's clients expect."""

from collections.abc import Sequence

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from spanloom.domain import jsontext
from spanloom.domain.errors import InvalidError
from spanloom.domain.jsontext import Json

_MAX_ISSUES = 10
_EXPECTED = {
    "string_type": "string",
    "float_type": "number",
    "int_type": "number",
    "bool_type": "boolean",
    "list_type": "array",
    "dict_type": "object",
    "model_type": "object",
}
_RECEIVED = {
    str: "string",
    int: "number",
    float: "number",
    bool: "boolean",
    list: "array",
    dict: "object",
}
_CODES = {
    "literal_error": "invalid_enum_value",
    "string_too_long": "too_big",
    "less_than_equal": "too_big",
    "string_too_short": "too_small",
    "greater_than_equal": "too_small",
    "string_pattern_mismatch": "invalid_string",
    "invalid_time": "invalid_string",
}


def issues_text(error: ValidationError | InvalidError, under: Sequence[str] = ()) -> str:
    """JSON text. `under` is the path to the value that was being read."""
    if isinstance(error, InvalidError):
        path = [*under, *filter(None, [error.details.get("field")])]
        return jsontext.strict([{"code": "custom", "path": path, "message": error.message}])
    return jsontext.strict([_issue(fault, under) for fault in error.errors()[:_MAX_ISSUES]])


def _issue(fault: ErrorDetails, under: Sequence[str]) -> dict[str, Json]:
    kind, path = fault["type"], [*under, *fault["loc"]]
    if kind == "missing":
        return {
            "code": "invalid_type",
            "received": "undefined",
            "path": path,
            "message": "Required",
        }
    if kind == "int_from_float":
        expected, received = "integer", "float"
    elif kind in _EXPECTED:
        expected, received = _EXPECTED[kind], _RECEIVED.get(type(fault["input"]), "null")
    else:
        return {"code": _CODES.get(kind, "custom"), "path": path, "message": fault["msg"]}
    return {
        "code": "invalid_type",
        "expected": expected,
        "received": received,
        "path": path,
        "message": f"Expected {expected}, received {received}",
    }
