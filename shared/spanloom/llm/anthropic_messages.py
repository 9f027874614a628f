"""Anthropic's Messages API, through its SDK."""

import anthropic
from anthropic import omit
from anthropic.types import Message as Answer

from spanloom.domain.providers import Provider
from spanloom.llm import failures
from spanloom.llm.sdk_transport import STAND_IN_KEY, sdk_client
from spanloom.llm.turns import Block, alternating, inline_image, object_of
from spanloom.llm.types import ChatReply, ChatRequest, Message, Stop, Tokens, ToolCall

API_URL = "https://api.anthropic.com"
API_VERSION = "2023-06-01"

_STOPS = {
    "max_tokens": Stop.CUT_OFF,
    "model_context_window_exceeded": Stop.CUT_OFF,
    "pause_turn": Stop.CUT_OFF,
    "refusal": Stop.REFUSED,
}


def ask(provider: Provider, request: ChatRequest, deadline: float) -> ChatReply:
    # Older models take these, though the SDK no longer has arguments for them.
    sampling = {"temperature": request.temperature, "top_p": request.top_p}
    with sdk_client(provider, deadline, {"anthropic-version": API_VERSION}) as http:
        client = anthropic.Anthropic(
            api_key=STAND_IN_KEY,
            base_url=provider.base_url or API_URL,
            http_client=http,
            timeout=http.timeout,
            max_retries=0,
            open_telemetry=False,
        )
        try:
            answer = client.messages.create(
                model=provider.model,
                max_tokens=request.max_tokens,
                system=request.system or omit,
                messages=alternating(request.messages, _blocks),
                tools=[
                    {
                        "name": tool.name,
                        "description": tool.description,
                        "input_schema": dict(tool.parameters),
                    }
                    for tool in request.tools
                ]
                or omit,
                stop_sequences=list(request.stop) or omit,
                extra_body={name: value for name, value in sampling.items() if value is not None},
            )
        except anthropic.APIStatusError as error:
            headers = error.response.headers
            raise failures.of_status(provider, error.status_code, headers, error.body) from None
    with failures.reading(provider):
        return _reply(answer, provider)


def _blocks(message: Message) -> list[Block]:
    if message.role == "tool":
        return [
            {"type": "tool_result", "tool_use_id": message.tool_call_id, "content": message.text}
        ]
    text: list[Block] = [{"type": "text", "text": message.text}] if message.text.strip() else []
    return [*text, *map(_image, message.images)] + [
        {"type": "tool_use", "id": call.id, "name": call.name, "input": object_of(call)}
        for call in message.tool_calls
    ]


def _image(url: str) -> Block:
    if inline := inline_image(url):
        source = {"type": "base64", "media_type": inline[0], "data": inline[1]}
        return {"type": "image", "source": source}
    return {"type": "image", "source": {"type": "url", "url": url}}


def _reply(answer: Answer, provider: Provider) -> ChatReply:
    usage = answer.usage
    read = int(usage.cache_read_input_tokens or 0)
    written = int(usage.cache_creation_input_tokens or 0)
    return ChatReply(
        text="".join(block.text for block in answer.content if block.type == "text"),
        tool_calls=tuple(
            ToolCall(block.id, block.name, block.input)
            for block in answer.content
            if block.type == "tool_use"
        ),
        usage=Tokens(usage.input_tokens + read + written, int(usage.output_tokens), read, written),
        model=str(answer.model or provider.model),
        stop=_STOPS.get(answer.stop_reason or "", Stop.FINISHED),
    )
