"""The replies, errors and request rules of each model provider, for the loopback stand-ins."""

from itertools import pairwise

from tests.support.openai_server import Completion, Failure

# By status: the name that Anthropic gives the error, and the one that Bedrock does.
_ERRORS = {
    400: ("invalid_request_error", "ValidationException"),
    401: ("authentication_error", "UnrecognizedClientException"),
    403: ("permission_error", "AccessDeniedException"),
    404: ("not_found_error", "ResourceNotFoundException"),
    429: ("rate_limit_error", "ThrottlingException"),
    503: ("api_error", "ServiceUnavailableException"),
    529: ("overloaded_error", "ServiceUnavailableException"),
}


def _anthropic(say, model: str) -> dict:
    finished = "tool_use" if say.tool_calls else "end_turn"
    return {
        "id": "msg_stand_in",
        "type": "message",
        "role": "assistant",
        "model": model,
        "content": [
            {"type": "thinking", "thinking": "Let me think.", "signature": "c2ln"},
            *([{"type": "text", "text": say.text}] if say.text else []),
            *(
                {"type": "tool_use", "id": f"call_{index}", "name": name, "input": arguments}
                for index, (name, arguments) in enumerate(say.tool_calls)
            ),
        ],
        "stop_reason": {"cut_off": "max_tokens", "refused": "refusal"}.get(say.stop, finished),
        "stop_sequence": None,
        "usage": {
            "input_tokens": say.input_tokens - say.cached_tokens,
            "output_tokens": say.output_tokens,
            "cache_read_input_tokens": say.cached_tokens,
            "cache_creation_input_tokens": 0,
        },
    }


def _openai(say, model: str) -> dict:
    counts = say.input_tokens, say.output_tokens, say.cached_tokens
    body = Completion(say.text or None, say.tool_calls, *counts).body(model)
    choice = body["choices"][0]
    if say.stop == "cut_off":
        choice["finish_reason"] = "length"
    if say.stop == "refused":
        choice["message"] |= {"content": None, "refusal": say.text or "I can't help with that."}
    return body


def _bedrock(say, _model: str) -> dict:
    stops = {"cut_off": "max_tokens", "refused": "content_filtered"}
    content = [
        {"reasoningContent": {"reasoningText": {"text": "Let me think."}}},
        *([{"text": say.text}] if say.text else []),
        *(
            {"toolUse": {"toolUseId": f"call_{index}", "name": name, "input": arguments}}
            for index, (name, arguments) in enumerate(say.tool_calls)
        ),
    ]
    return {
        "output": {"message": {"role": "assistant", "content": content}},
        "stopReason": stops.get(say.stop, "tool_use" if say.tool_calls else "end_turn"),
        "usage": {
            "inputTokens": say.input_tokens - say.cached_tokens,
            "outputTokens": say.output_tokens,
            "totalTokens": say.input_tokens + say.output_tokens,
            "cacheReadInputTokens": say.cached_tokens,
        },
        "metrics": {"latencyMs": 1},
    }


REPLIES = {"anthropic": _anthropic, "openai": _openai, "bedrock": _bedrock}


def error(provider: str, fail) -> tuple[dict, dict]:
    """An error's body and headers."""
    anthropics, bedrocks = _ERRORS.get(fail.status, ("api_error", "InternalServerException"))
    if provider == "anthropic":
        return {"type": "error", "error": {"type": anthropics, "message": fail.message}}, {}
    if provider == "bedrock":
        return {"message": fail.message}, {"x-amzn-ErrorType": bedrocks}
    return Failure(fail.status, fail.message, fail.code).body(), {}


def fault_in(provider: str, body: dict, headers) -> str | None:
    """Why the provider would answer 400, if it would."""
    roles = [message["role"] for message in body.get("messages", [])]
    if not roles:
        return "At least one message is required."
    if provider != "openai" and not set(roles) <= {"user", "assistant"}:
        return "A message's role is user or assistant."
    if provider == "bedrock" and any(first == second for first, second in pairwise(roles)):
        return "A conversation must alternate between user and assistant roles."
    if provider == "anthropic":
        if not headers["anthropic-version"] or "max_tokens" not in body:
            return "The anthropic-version header and max_tokens are required."
        sampled_or_prefilled = {"temperature", "top_p"} & body.keys() or roles[-1] == "assistant"
        if body["model"] == "claude-sonnet-5-5" and sampled_or_prefilled:
            return "This model takes neither sampling parameters nor a prefilled reply."
    return None
