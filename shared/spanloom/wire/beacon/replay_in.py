"""The call that an llm span made, whatever its format, with a user's changes applied.

The prompt is read from the attributes that the span is shown with, so sending those back is the
same as sending nothing.
"""

import json

from spanloom.domain.errors import InvalidError
from spanloom.domain.jsontext import Json, as_text, parse_structure, strict
from spanloom.domain.messages import Message, read_message, read_tool_calls
from spanloom.domain.providers import ProviderName
from spanloom.domain.replays import Answer, Call, ToolDefinition
from spanloom.domain.traces import Span
from spanloom.wire.beacon import replay_prompt
from spanloom.wire.beacon.replay_parameters import PARAMETERS, read_parameters, unsent_parameters
from spanloom.wire.beacon.replay_tools import infer_tools, read_tools
from spanloom.wire.beacon.span_types import span_type
from spanloom.wire.beacon.spans_out import span_view

EDITABLE = (
    *("llm.prompt", "llm.system_prompt", "llm.tools", "llm.model", "llm.provider"),
    *(f"llm.{name}" for name in PARAMETERS),
)
_SAMPLING = ("temperature", "top_p")


def read_call(span: Span, modified: dict[str, Json]) -> Call:
    if span_type(span) != "llm_call":
        raise InvalidError("Replay only supported for span_type=llm_call")
    if span.kind == "embedding":
        raise InvalidError("This span made an embedding. Only chat calls can be replayed.")
    shown = span_view(span).attributes
    changes = _changes(shown, modified)
    asked = _sendable(changes)
    recorded = _sendable(span.model_parameters | _fields(span.input))
    old = Answer(
        as_text(shown.get("llm.completion") or ""), read_tool_calls(shown.get("llm.tool_calls"))
    )
    warnings: list[str] = []
    prompt = _prompt(span, shown, changes, warnings)
    said = replay_prompt.read_prompt(prompt)
    if not (messages := replay_prompt.turns(said)):
        raise InvalidError(
            "There is no message to send: the prompt is empty, or the SDK did not record it. "
            "Send one as llm.prompt in modified_attributes."
        )
    if any(each.role == "user" and not (each.text or each.images) for each in said):
        warnings.append("An empty user message was left out. The SDK may not have recorded it.")
    if unsent := unsent_parameters(recorded):
        warnings.append(f"These parameters were not sent: {', '.join(unsent)}.")
    parameters = read_parameters(recorded, asked)
    inherited = [name for name in _SAMPLING if name in parameters and f"llm.{name}" not in changes]
    return Call(
        model=_model(span, asked),
        system=_system(said, _sendable(shown), recorded, asked),
        messages=messages,
        tools=_tools(prompt, messages, shown, recorded, asked, warnings),
        parameters=parameters,
        dispensable=inherited if changes.keys() & {"llm.model", "llm.provider"} else [],
        changes=changes,
        old=old,
        warnings=warnings,
    )


def _changes(shown: dict[str, Json], modified: dict[str, Json]) -> dict[str, Json]:
    sent = json.loads(strict(shown))  # As a client saw them, with NaN as a string.
    changes = {
        name: value for name, value in modified.items() if name not in sent or value != sent[name]
    }
    if fixed := [name for name in changes if name not in EDITABLE]:
        raise InvalidError(
            f"A replay cannot change {fixed[0][:100]}. It can change {', '.join(EDITABLE)}."
        )
    return changes


def _prompt(
    span: Span, shown: dict[str, Json], changes: dict[str, Json], warnings: list[str]
) -> Json:
    if "llm.prompt" in changes:
        prompt = source = changes["llm.prompt"]
        replay_prompt.check_edited(prompt)
    else:
        prompt, source = shown.get("llm.prompt", span.input), span.input
        replay_prompt.check_recorded(source)
        replay_prompt.check_recorded(prompt)
    if unsent := replay_prompt.unsent_parts(source):
        warnings.append(f"Content of these types was not sent: {', '.join(unsent)}.")
    return _parsed(prompt)


def _system(
    said: list[Message], shown: dict[str, Json], recorded: dict[str, Json], asked: dict[str, Json]
) -> str:
    """The first that is there, even if empty, so that a new prompt without one keeps the old."""
    if "llm.system_prompt" in asked:
        return _text(asked, "llm.system_prompt") or ""
    apart = (
        shown.get("llm.system_prompt"),
        parse_structure(shown.get("gen_ai.system_instructions")),
        recorded.get("system") or recorded.get("instructions"),
    )
    for messages in (
        said,
        replay_prompt.read_prompt(_parsed(shown.get("llm.prompt"))),
        *(read_message({"content": each}, "system") for each in apart if each),
    ):
        if texts := [each.text for each in messages if each.role == "system"]:
            return "\n\n".join(filter(None, texts))
    return ""


def _tools(
    prompt: Json,
    messages: list[Message],
    shown: dict[str, Json],
    recorded: dict[str, Json],
    asked: dict[str, Json],
    warnings: list[str],
) -> list[ToolDefinition]:
    if "llm.tools" in asked:
        given = [] if asked["llm.tools"] is None else read_tools(_parsed(asked["llm.tools"]))
        if None in given:
            raise InvalidError(
                "llm.tools must be a list of functions, each with a name, and with its parameters "
                "as a JSON Schema."
            )
        return list(filter(None, given))
    sources = (
        _tools_in(prompt),
        _parsed(shown.get("llm.tools")),
        _tools_in(recorded),
        _tools_in(_parsed(shown.get("llm.prompt"))),
    )
    if tools := next((read_tools(source) for source in sources if source), None):
        if None in tools:
            warnings.append("Tools that are not functions, such as web search, were not sent.")
        return list(filter(None, tools))
    # Without them the model cannot call what it called before, and Bedrock refuses the history.
    calls = [call for message in messages for call in message.tool_calls]
    inferred = infer_tools([*calls, *read_tool_calls(_parsed(shown.get("llm.tool_calls")))])
    if inferred:
        warnings.append(
            "The SDK recorded no tool definitions, so these were inferred from their calls: "
            f"{', '.join(tool.name for tool in inferred)}. Send the real ones as llm.tools."
        )
    return inferred


def _tools_in(request: Json) -> Json:
    if isinstance(request, list):
        return [each["content"] for each in request if replay_prompt.is_filed_tool(each)]
    return _fields(request).get("tools") or _fields(request).get("functions")


def _model(span: Span, asked: dict[str, Json]) -> str | None:
    model, provider = _text(asked, "llm.model"), _text(asked, "llm.provider")
    if provider is None:
        return model if "llm.model" in asked else _sendable(span.model)
    if provider not in list(ProviderName):
        raise InvalidError(f"llm.provider must be one of {', '.join(ProviderName)}.")
    return f"{provider}:{(model or '').removeprefix(f'{provider}:')}"


def _text(asked: dict[str, Json], name: str) -> str | None:
    value = asked.get(name)
    if not isinstance(value, str | None):
        raise InvalidError(f"{name} must be text.")
    return value


def _fields(request: Json) -> dict[str, Json]:
    """A request's own, and those that Langfuse's `@observe` files under `kwargs`."""
    if not isinstance(request, dict):
        return {}
    wrapped = request.get("kwargs")
    return request | wrapped if isinstance(wrapped, dict) else request


def _parsed(value: Json) -> Json:
    return _sendable(parse_structure(value))


def _sendable(value: Json) -> Json:
    """Spans may hold NaN and lone surrogates, which no provider's SDK can encode."""
    return json.loads(as_text([value]).encode(errors="replace"))[0]
