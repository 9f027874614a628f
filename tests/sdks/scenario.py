"""The model's side of the weather agent in clients/, and the ways in which the agent is run."""

from dataclasses import dataclass, field

from tests.support.openai_server import Completion

QUESTION = "How is the weather in Paris and in Atlantis?"
ANSWER = "Paris has 18 degrees, and Atlantis was not found."
IMAGE = (
    "data:image/png;base64,iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGA"
    "WjR9awAAAABJRU5ErkJggg=="
)

TOKENS = 1200 + 40 + 1300 + 20
# gpt-4o-mini costs $0.15 a million tokens in, half of that if they are cached, and $0.60 out.
COST = ((2500 - 2176) * 0.15 + 2176 * 0.075 + 60 * 0.60) / 1e6
COST_WITHOUT_CACHE = (2500 * 0.15 + 60 * 0.60) / 1e6

MESSAGES_ON_SPANS = {
    "OTEL_SEMCONV_STABILITY_OPT_IN": "gen_ai_latest_experimental",
    "OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT": "span_only",
}
MESSAGES_AS_LOGS = {"OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT": "true"}


def model(request: dict) -> Completion:
    if "tools" not in request:
        return Completion("Hello!")
    if request["messages"][-1]["role"] == "user":
        calls = [("get_weather", {"city": city}) for city in ("Paris", "Atlantis")]
        return Completion(None, calls, prompt_tokens=1200, completion_tokens=40, cached_tokens=1024)
    return Completion(
        ANSWER, prompt_tokens=1300, completion_tokens=20, cached_tokens=1152, reasoning_tokens=8
    )


@dataclass(frozen=True)
class Setup:
    """How one client runs the agent. A client that cannot read is read by Langfuse's SDK 3."""

    client: str
    arguments: tuple[str, ...] = ()
    env: dict[str, str] = field(default_factory=lambda: {"IMAGE": IMAGE})
    cost: float = COST

    @property
    def is_langfuse(self) -> bool:
        return self.client.startswith("langfuse")

    @property
    def reader(self) -> str:
        return self.client if self.is_langfuse else "langfuse_py3"


SETUPS = {
    "langfuse_py2": Setup("langfuse_py2"),
    "langfuse_py3": Setup("langfuse_py3"),
    "langfuse_py5": Setup("langfuse_py5"),
    "langfuse_js3": Setup("langfuse_js3"),
    "langfuse_js5": Setup("langfuse_js5"),
    "openinference": Setup("otel_openinference"),
    # These report no cached tokens. The gen_ai instrumentation drops a message that has an image.
    "gen_ai": Setup("otel_genai", (), MESSAGES_ON_SPANS, COST_WITHOUT_CACHE),
    "gen_ai_logs_first": Setup("otel_genai", ("logs-first",), MESSAGES_AS_LOGS, COST_WITHOUT_CACHE),
    "gen_ai_logs_last": Setup("otel_genai", (), MESSAGES_AS_LOGS, COST_WITHOUT_CACHE),
    "beacon": Setup("beacon", cost=COST_WITHOUT_CACHE),
}
