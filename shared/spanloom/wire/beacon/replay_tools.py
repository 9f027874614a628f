"""Tool definitions, from the shape that any provider gives them or else from their calls."""

from collections.abc import Iterable

from spanloom.domain.jsontext import Json, as_text, parse_structure
from spanloom.domain.messages import ToolCall
from spanloom.domain.replays import ToolDefinition

_SCHEMAS = ("parameters", "input_schema", "inputSchema")
_JSON_TYPES = {str: "string", bool: "boolean", int: "number", float: "number", dict: "object"}


def read_tools(value: Json) -> list[ToolDefinition | None]:
    """None stands for a tool that is not a function, such as a provider's own web search."""
    listed = parse_structure(value)
    tools: list[ToolDefinition | None] = []
    for entry in map(parse_structure, listed if isinstance(listed, list) else [listed]):
        holder = entry if isinstance(entry, dict) else {}
        gemini = holder.get("function_declarations") or holder.get("functionDeclarations")
        tools += map(_definition, gemini if isinstance(gemini, list) else [entry])
    return tools


def infer_tools(calls: Iterable[ToolCall]) -> list[ToolDefinition]:
    """All that calls show of their tools: the names, and the arguments that were given."""
    properties: dict[str, dict[str, Json]] = {}
    for call in calls:
        given = call.arguments if isinstance(call.arguments, dict) else {}
        properties.setdefault(call.name, {}).update(
            {name: _schema(value) for name, value in given.items()}
        )
    return [
        ToolDefinition(name, "", {"type": "object", "properties": known})
        for name, known in properties.items()
        if name
    ]


def _definition(entry: Json) -> ToolDefinition | None:
    if not isinstance(entry, dict):
        return None
    tool = entry.get("function") or entry.get("toolSpec") or entry
    if not isinstance(tool, dict) or not isinstance(tool.get("name"), str):
        return None
    schema = next((parse_structure(tool[name]) for name in _SCHEMAS if tool.get(name)), None)
    if schema is None and entry.get("type", "function") == "function":
        schema = {"type": "object", "properties": {}}
    if isinstance(schema, dict) and schema.keys() == {"json"}:  # Bedrock's wrapping.
        schema = schema["json"]
    if not isinstance(schema, dict):
        return None
    return ToolDefinition(tool["name"], as_text(tool.get("description") or ""), schema)


def _schema(value: Json) -> dict[str, Json]:
    return {"type": _JSON_TYPES[type(value)]} if type(value) in _JSON_TYPES else {}
