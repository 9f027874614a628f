"""Why an event was refused, as the Zod issues that Langfuse's clients expect."""

from spanloom.domain import jsontext
from spanloom.domain.jsontext import Json
from spanloom.schemas.base import Problem, Rejected

_EXPECTED = {
    "string_type": "string",
    "float_type": "number",
    "int_type": "number",
    "int_from_float": "integer",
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
    "iso_time": "invalid_string",
}


def issues_text(rejected: Rejected, *under: str) -> str:
    """JSON text. `under` is the path from the event to what was rejected."""
    return jsontext.strict([_issue(each, rejected.raw, under) for each in rejected.problems])


def _issue(problem: Problem, raw: Json, under: tuple[str, ...]) -> dict[str, Json]:
    path = [*under, *problem.loc]
    if problem.type == "missing":
        return {
            "code": "invalid_type",
            "received": "undefined",
            "path": path,
            "message": "Required",
        }
    if (expected := _EXPECTED.get(problem.type)) is None:
        return {"code": _CODES.get(problem.type, "custom"), "path": path, "message": problem.msg}
    for step in problem.loc:
        raw = raw.get(step) if isinstance(raw, dict) else raw and raw[step]
    received = "float" if expected == "integer" else _RECEIVED.get(type(raw), "null")
    return {
        "code": "invalid_type",
        "expected": expected,
        "received": received,
        "path": path,
        "message": f"Expected {expected}, received {received}",
    }
