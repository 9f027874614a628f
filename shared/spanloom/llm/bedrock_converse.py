"""Amazon Bedrock's Converse API, through boto3 and with the function's own role."""

import base64
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import boto3
from botocore.awsrequest import AWSResponse
from botocore.config import Config
from botocore.exceptions import ClientError, ParamValidationError

from spanloom.domain.providers import Provider
from spanloom.llm import failures
from spanloom.llm.errors import RejectedError
from spanloom.llm.turns import Block, alternating, inline_image, object_of
from spanloom.llm.types import ChatReply, ChatRequest, Message, Stop, Tokens, ToolCall
from spanloom.outbound.client import guarded_client

# Naming the signature keeps boto3 from taking a bearer token from the environment.
_CONFIG = Config(
    signature_version="v4",
    ignore_configured_endpoint_urls=True,  # type: ignore[call-arg]  # The stubs lack it.
    retries={"mode": "standard", "total_max_attempts": 1},
)
_STOPS = {
    "max_tokens": Stop.CUT_OFF,
    "model_context_window_exceeded": Stop.CUT_OFF,
    "malformed_model_output": Stop.CUT_OFF,
    "malformed_tool_use": Stop.CUT_OFF,
    "content_filtered": Stop.REFUSED,
    "guardrail_intervened": Stop.REFUSED,
    "refusal": Stop.REFUSED,
}


@dataclass(frozen=True)
class _Body:
    """A reply's body, as botocore reads one."""

    content: bytes

    def stream(self) -> Iterator[bytes]:
        yield self.content


def ask(provider: Provider, request: ChatRequest, deadline: float) -> ChatReply:
    client: Any = boto3.Session().client(
        "bedrock-runtime", endpoint_url=provider.base_url, config=_CONFIG
    )
    client.meta.events.register("before-send", partial(_send, deadline))
    arguments = _arguments(request)
    with failures.reading(provider):
        try:
            return _reply(client.converse(modelId=provider.model, **arguments), provider)
        except ParamValidationError as error:
            raise RejectedError(f"Bedrock cannot take this request. {error}") from None
        except ClientError as error:
            about = error.response["ResponseMetadata"]
            stated = {"message": error.response.get("Error", {}).get("Message")}
            raise failures.of_status(
                provider, about["HTTPStatusCode"], about["HTTPHeaders"], stated
            ) from None


def _send(deadline: float, request: Any, **_: Any) -> AWSResponse:
    """In place of boto3's own connection, which has no deadline, size limit or address rule."""
    with guarded_client(seconds=deadline - time.monotonic()) as http:
        reply = http.post(request.url, headers=dict(request.headers), content=request.body)
    headers: Any = reply.headers
    return AWSResponse(request.url, reply.status_code, headers, _Body(reply.content))


def _arguments(request: ChatRequest) -> dict[str, Any]:
    inference = {
        "maxTokens": request.max_tokens,
        "temperature": request.temperature,
        "topP": request.top_p,
        "stopSequences": list(request.stop) or None,
    }
    arguments: dict[str, Any] = {
        "messages": alternating(request.messages, _blocks),
        "inferenceConfig": {name: value for name, value in inference.items() if value is not None},
    }
    if request.system:
        arguments["system"] = [{"text": request.system}]
    if request.tools:
        specs = [
            {"name": tool.name, "inputSchema": {"json": dict(tool.parameters)}}
            | ({"description": tool.description} if tool.description else {})
            for tool in request.tools
        ]
        arguments["toolConfig"] = {"tools": [{"toolSpec": spec} for spec in specs]}
    return arguments


def _blocks(message: Message) -> list[Block]:
    if message.role == "tool":
        result = {"toolUseId": message.tool_call_id, "content": [{"text": message.text}]}
        return [{"toolResult": result}]
    text: list[Block] = [{"text": message.text}] if message.text.strip() else []
    return [*text, *map(_image, message.images)] + [
        {"toolUse": {"toolUseId": call.id, "name": call.name, "input": dict(object_of(call))}}
        for call in message.tool_calls
    ]


def _image(url: str) -> Block:
    if inline := inline_image(url):
        with suppress(ValueError):
            source = {"bytes": base64.b64decode(inline[1])}
            return {"image": {"format": inline[0].partition("/")[2], "source": source}}
    raise RejectedError(
        "Bedrock takes an image only as a base64 `data:` URI. "
        "Send it as one, or use another provider."
    )


def _reply(answer: dict[str, Any], provider: Provider) -> ChatReply:
    blocks = answer["output"]["message"]["content"]
    uses = [block["toolUse"] for block in blocks if "toolUse" in block]
    usage = answer["usage"]
    read, written = usage.get("cacheReadInputTokens", 0), usage.get("cacheWriteInputTokens", 0)
    # Only a prompt router's reply names a model.
    routed = answer.get("trace", {}).get("promptRouter", {}).get("invokedModelId")
    return ChatReply(
        text="".join(block.get("text", "") for block in blocks),
        tool_calls=tuple(ToolCall(use["toolUseId"], use["name"], use["input"]) for use in uses),
        usage=Tokens(usage["inputTokens"] + read + written, usage["outputTokens"], read, written),
        model=routed or provider.model,
        stop=_STOPS.get(answer["stopReason"], Stop.FINISHED),
    )
