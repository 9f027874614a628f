"""OpenAI's Chat Completions API, and the servers that copy it, through its SDK."""

import json
from collections.abc import Mapping
from typing import Any

import openai
from openai import omit
from openai.types import CompletionUsage
from openai.types.chat import ChatCompletion

from spanloom.domain.providers import Provider, ProviderName, maker_of
from spanloom.llm import failures
from spanloom.llm.sdk_transport import STAND_IN_KEY, sdk_client
from spanloom.llm.types import ChatReply, ChatRequest, Message, Stop, Tokens, ToolCall

API_URL = "https://api.openai.com/v1"

_STOPS = {"length": Stop.CUT_OFF, "content_filter": Stop.REFUSED}


def ask(provider: Provider, request: ChatRequest, deadline: float) -> ChatReply:
    # OpenAI's reasoning models refuse max_tokens, and many other servers know nothing else.
    openais_own = provider.base_url is None or maker_of(provider.model) is ProviderName.OPENAI
    system: list[Any] = [{"role": "system", "content": request.system}] if request.system else []
    with sdk_client(provider, deadline, {}) as http:
        client = openai.OpenAI(
            api_key=STAND_IN_KEY,
            base_url=provider.base_url or API_URL,
            http_client=http,
            max_retries=0,
        )
        try:
            answer = client.chat.completions.create(
                model=provider.model,
                messages=system + [_turn(message) for message in request.messages],
                tools=[
                    {
                        "type": "function",
                        "function": {
                            "name": tool.name,
                            "description": tool.description,
                            "parameters": dict(tool.parameters),
                        },
                    }
                    for tool in request.tools
                ]
                or omit,
                max_completion_tokens=request.max_tokens if openais_own else omit,
                max_tokens=omit if openais_own else request.max_tokens,
                temperature=omit if request.temperature is None else request.temperature,
                top_p=omit if request.top_p is None else request.top_p,
                stop=list(request.stop) or omit,
            )
        except openai.APIStatusError as error:
            headers = error.response.headers
            raise failures.of_status(provider, error.status_code, headers, error.body) from None
    with failures.reading(provider):
        return _reply(answer, provider)


def _turn(message: Message) -> dict[str, Any]:
    if message.role == "tool":
        return {"role": "tool", "tool_call_id": message.tool_call_id, "content": message.text}
    if message.images:
        text = [{"type": "text", "text": message.text}] if message.text else []
        images = [{"type": "image_url", "image_url": {"url": url}} for url in message.images]
        return {"role": message.role, "content": [*text, *images]}
    if not message.tool_calls:
        return {"role": message.role, "content": message.text}
    calls = [
        {
            "id": call.id,
            "type": "function",
            "function": {"name": call.name, "arguments": _written(call.arguments)},
        }
        for call in message.tool_calls
    ]
    return {"role": message.role, "content": message.text or None, "tool_calls": calls}


def _written(arguments: Mapping[str, Any] | str) -> str:
    if isinstance(arguments, str):
        return arguments
    return json.dumps(dict(arguments), ensure_ascii=False)


def _parsed(arguments: str) -> Mapping[str, Any] | str:
    try:
        value = json.loads(arguments)
    except (ValueError, RecursionError):
        return arguments
    return value if isinstance(value, dict) else arguments


def _reply(answer: ChatCompletion, provider: Provider) -> ChatReply:
    choice = answer.choices[0]
    message = choice.message
    text = message.refusal or message.content or ""
    if not isinstance(text, str):
        raise failures.unreadable(provider)
    return ChatReply(
        text=text,
        tool_calls=tuple(
            ToolCall(call.id, call.function.name, _parsed(call.function.arguments))
            for call in message.tool_calls or ()
            if call.type != "custom"
        ),
        usage=_tokens(answer.usage) if answer.usage else Tokens(),
        model=str(answer.model or provider.model),
        stop=Stop.REFUSED if message.refusal else _STOPS.get(choice.finish_reason, Stop.FINISHED),
    )


def _tokens(usage: CompletionUsage) -> Tokens:
    details = usage.prompt_tokens_details
    return Tokens(
        input=int(usage.prompt_tokens or 0),
        output=int(usage.completion_tokens or 0),
        cache_read=int(details.cached_tokens or 0) if details else 0,
        cache_write=int(details.cache_write_tokens or 0) if details else 0,
    )
