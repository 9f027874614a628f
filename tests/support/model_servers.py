"""Loopback stand-ins for Anthropic's Messages, OpenAI's Chat Completions and Bedrock's Converse."""

import json
import re
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from email.message import Message
from urllib.parse import unquote

from spanloom.domain.providers import Provider, ProviderName
from tests.support import model_protocols
from tests.support.listener import Listener, Reply, Request
from tests.support.openai_server import API_KEY

MODELS = {
    "anthropic": "claude-sonnet-5-5",
    "openai": "gpt-4o-mini",
    "bedrock": "global.anthropic.claude-sonnet-5-5",
}
_PATHS = {
    "anthropic": "/v1/messages",
    "openai": "/v1/chat/completions",
    "bedrock": "/model/([^/]+)/converse",
}


@dataclass
class Say:
    """A reply. `stop` is finished, cut_off or refused; `input_tokens` includes the cached ones."""

    text: str = ""
    stop: str = "finished"
    tool_calls: list[tuple[str, dict]] = field(default_factory=list)
    input_tokens: int = 10
    output_tokens: int = 5
    cached_tokens: int = 0


@dataclass
class Fail:
    """An error reply, in the provider's format."""

    status: int
    message: str = "The stand-in was told to fail."
    retry_after: float | None = None
    code: str | None = None


class Stall:
    """No reply for as long as the server runs."""


@dataclass
class Asked:
    """A request that reached the model."""

    model: str
    body: dict
    headers: Message

    @property
    def prompt(self) -> str:
        """The text of the system prompt and of every message."""
        return "\n".join(_texts([self.body.get("system"), self.body["messages"]]))


class ModelServer(Listener):
    """Serves one provider's protocol inside a `with` block; `provider` is ready to call or save.

    `script` is a list of answers, whose last repeats, or a function from `Asked` to an answer.
    """

    def __init__(self, name: str, script: list | Callable[[Asked], Say | Fail | Stall]):
        super().__init__(self._serve)
        self.name = ProviderName(name)
        self.script = script
        self.requests: list[Asked] = []
        self.url += "/v1" if name == "openai" else ""
        key = "" if name == "bedrock" else API_KEY
        self.provider = Provider(self.name, MODELS[name], self.url, key)
        self._turn = threading.Lock()

    def _serve(self, request: Request) -> Reply | None:
        route = re.fullmatch(_PATHS[self.name], request.path)
        if not route:
            return self._failure(Fail(404, f"Invalid URL (POST {request.path})"))
        if not self._authorized(request.headers):
            return self._failure(Fail(401, "Incorrect API key provided.", code="invalid_api_key"))
        body = json.loads(request.body)
        asked = Asked(body.get("model") or unquote(route[1]), body, request.headers)
        if fault := model_protocols.fault_in(self.name, body, request.headers):
            return self._failure(Fail(400, fault))
        answer = self._next(asked)
        if isinstance(answer, Stall):
            self.closing.wait()
            return None
        if isinstance(answer, Fail):
            return self._failure(answer)
        return Reply.of_json(model_protocols.REPLIES[self.name](answer, asked.model))

    def _next(self, asked: Asked):
        with self._turn:
            self.requests.append(asked)
            count = len(self.requests)
        if callable(self.script):
            return self.script(asked)
        return self.script[min(count, len(self.script)) - 1]

    def _authorized(self, headers: Message) -> bool:
        given = headers.get("Authorization", "")
        if self.name == "bedrock":
            return given.startswith("AWS4-HMAC-SHA256 ") and "/bedrock/aws4_request" in given
        return given == f"Bearer {API_KEY}"

    def _failure(self, fail: Fail) -> Reply:
        body, headers = model_protocols.error(self.name, fail)
        if fail.retry_after is not None:
            headers["Retry-After"] = f"{fail.retry_after:g}"
        return Reply.of_json(body, fail.status, headers)


def _texts(value):
    if isinstance(value, str):
        yield value
    elif isinstance(value, list):
        for each in value:
            yield from _texts(each)
    elif isinstance(value, dict):
        yield from _texts([value.get("text"), value.get("content")])
