"""A loopback stand-in for OpenAI's Chat Completions API."""

import json
import threading
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

API_KEY = "sk-stand-in"
SNAPSHOTS = {"gpt-4o-mini": "gpt-4o-mini-2024-07-18", "gpt-4o": "gpt-4o-2024-08-06"}
"""OpenAI answers a request for an alias under the name of the snapshot that ran."""


@dataclass
class Completion:
    """What the model says. `tool_calls` holds pairs of a function's name and its arguments."""

    content: str | None = None
    tool_calls: list[tuple[str, dict]] = field(default_factory=list)
    prompt_tokens: int = 10
    completion_tokens: int = 5
    cached_tokens: int = 0
    reasoning_tokens: int = 0

    def body(self, model: str) -> dict:
        message = {"role": "assistant", "content": self.content, "refusal": None}
        if self.tool_calls:
            message["tool_calls"] = [
                {
                    "id": f"call_{index}",
                    "type": "function",
                    "function": {"name": name, "arguments": json.dumps(arguments)},
                }
                for index, (name, arguments) in enumerate(self.tool_calls)
            ]
        reason = "tool_calls" if self.tool_calls else "stop"
        return {
            "id": f"chatcmpl-{uuid.uuid4().hex}",
            "object": "chat.completion",
            "created": int(time.time()),
            "model": SNAPSHOTS.get(model, model),
            "choices": [
                {"index": 0, "message": message, "logprobs": None, "finish_reason": reason}
            ],
            "usage": {
                "prompt_tokens": self.prompt_tokens,
                "completion_tokens": self.completion_tokens,
                "total_tokens": self.prompt_tokens + self.completion_tokens,
                "prompt_tokens_details": {"cached_tokens": self.cached_tokens, "audio_tokens": 0},
                "completion_tokens_details": {
                    "reasoning_tokens": self.reasoning_tokens,
                    "audio_tokens": 0,
                    "accepted_prediction_tokens": 0,
                    "rejected_prediction_tokens": 0,
                },
            },
        }


@dataclass
class Failure:
    """An error reply."""

    status: int
    message: str
    code: str | None = None

    def body(self) -> dict:
        kind = "server_error" if self.status >= 500 else "invalid_request_error"
        return {"error": {"message": self.message, "type": kind, "param": None, "code": self.code}}


class OpenAIServer(ThreadingHTTPServer):
    """Serves at `url` inside a `with` block, and keeps the bodies it answered in `requests`.

    `model` is given each request's body and says how to answer it.
    """

    def __init__(self, model: Callable[[dict], Completion | Failure]):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.model = model
        self.requests: list[dict] = []
        self.url = f"http://127.0.0.1:{self.server_port}/v1"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    server: OpenAIServer

    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        answer = self._answer(request)
        if isinstance(answer, Failure):
            self._send(answer.status, answer.body())
        else:
            self._send(200, answer.body(request["model"]))

    def _answer(self, request: dict) -> Completion | Failure:
        if self.headers["Authorization"] != f"Bearer {API_KEY}":
            return Failure(401, "Incorrect API key provided.", "invalid_api_key")
        if self.path != "/v1/chat/completions":
            return Failure(404, f"Invalid URL (POST {self.path})")
        if not request.get("model") or not request.get("messages"):
            return Failure(400, "`model` and `messages` are required.")
        if request.get("stream"):
            return Failure(400, "The stand-in does not stream.")
        self.server.requests.append(request)
        return self.server.model(request)

    def _send(self, status: int, body: dict) -> None:
        data = json.dumps(body).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write(data)

    def log_message(self, *_):
        """Keeps the access log out of the tests' output."""
