"""What real SDKs sent is accepted, and reads back as the agent run that it recorded."""

from dataclasses import dataclass

import pytest

from tests.support import captures

# gpt-4o-mini costs $0.15 a million tokens in, $0.075 if cached, and $0.60 out.
LIST_PRICE = (100 * 0.15 + 20 * 0.60) / 1e6
CACHED_PRICE = (60 * 0.15 + 40 * 0.075 + 20 * 0.60) / 1e6


@dataclass(frozen=True)
class Step:
    name: str
    span_type: str
    status: str = "ok"
    tokens: int | None = None
    cost: float | None = None


@dataclass(frozen=True)
class Run:
    """Every recorded run is a root with its steps directly beneath it."""

    trace_id: str
    name: str
    root: Step
    steps: list[Step]


def langfuse(trace_id, root="agent_step", tool="tool_use", more=()):
    steps = [
        Step("plan", "llm_call", tokens=120, cost=0.003),
        Step("get_weather", tool),
        Step("lookup-alerts", "custom", "error"),
        Step("answer", "llm_call", tokens=120, cost=0.003),
        Step("cache-miss", "custom"),
    ]
    return Run(trace_id, "weather-agent", Step("agent", root), [*steps, *more])


def instrumented(trace_id, call_name, cost):
    call = Step(call_name, "llm_call", tokens=120, cost=cost)
    tools = [Step("get_weather", "tool_use"), Step("lookup-alerts", "tool_use", "error")]
    return Run(trace_id, "agent", Step("agent", "agent_step"), [call, call, *tools])


def gen_ai(trace_id):
    root = Step("invoke_agent weather", "agent_step")
    call = Step("chat gpt-4o-mini", "llm_call", tokens=120, cost=LIST_PRICE)
    others = [
        Step("execute_tool get_weather", "tool_use"),
        Step("lookup-alerts", "custom", "error"),
    ]
    return Run(trace_id, root.name, root, [call, call, *others])


BEACON_CALL = "openai.chat.completions"
EDGE_STEPS = [
    Step("edge", "custom"),
    Step("edge-usage", "llm_call", tokens=3),
    Step("edge-usage2", "llm_call", tokens=1, cost=0.5),
]
RUNS = {
    "beacon": instrumented("6e5b2828-bf55-49ee-8918-801d91cfc6fb", BEACON_CALL, LIST_PRICE),
    "beacon_noauth": instrumented("eb2875cc-fa9d-403d-8ad2-a5b03911e183", BEACON_CALL, LIST_PRICE),
    "langfuse_js3": langfuse("9f1748c4-f623-4c6e-b933-4752da511f7c", "custom", "custom"),
    "langfuse_js6": langfuse("b77fa918a47e713d06cc202b95c2826e"),
    "langfuse_py2": langfuse("5648446b-c703-4055-938d-697e58ae1266", "custom", "custom"),
    "langfuse_py2_edge": langfuse(
        "e3342d20-3989-49a5-a98f-2bbadd25cf33", "custom", "custom", EDGE_STEPS
    ),
    "langfuse_py3": langfuse("022658890c885db87c4ce592a50e3088"),
    "langfuse_py5": langfuse("df53e24a38ad0b42f1c8ecea55c3c3e5"),
    "otel_genai": gen_ai("f915126750ea51fbacf139f1958d76c7"),
    "otel_genai_legacy": gen_ai("e837b1a723acd40c49fdbcddc0e60275"),
    "otel_openinference": instrumented(
        "5549bd8bdb7b7d98216537f6d8bbdc46", "ChatCompletion", CACHED_PRICE
    ),
}


def send(workspace, capture):
    reply = workspace.http.post(capture.path, content=capture.body, headers=capture.headers)
    if capture.path.endswith("/ingestion"):
        assert reply.status_code == 207, reply.text
        assert reply.json()["errors"] == []
    elif capture.path.endswith("/spans"):
        assert reply.status_code == 200, reply.text
        assert reply.json()["rejected"] == 0
    else:
        assert reply.status_code == 200, reply.content
        assert reply.headers["content-type"] == capture.headers["content-type"]
        assert reply.content in (b"", b"{}")


def step_of(span):
    tokens, cost = (span["attributes"].get(key) for key in ("llm.tokens.total", "llm.cost_usd"))
    return Step(span["name"], span["span_type"], span["status"], tokens, cost)


def in_order(steps):
    return sorted(
        (s.name, s.span_type, s.status, s.tokens, s.cost and round(s.cost, 10)) for s in steps
    )


@pytest.mark.parametrize("client", captures.clients())
def test_a_recorded_run_reads_back(workspace, client):
    run, requests = RUNS[client], captures.span_requests(client)
    for capture in requests:
        send(workspace, capture)

    trace = workspace.http.get(f"/v1/traces/{run.trace_id}").raise_for_status().json()

    (root,) = [span for span in trace["spans"] if span["parent_span_id"] is None]
    children = [span for span in trace["spans"] if span["parent_span_id"] == root["span_id"]]
    assert step_of(root) == run.root
    assert in_order(map(step_of, children)) == in_order(run.steps)
    assert trace["span_count"] == len(trace["spans"]) == len(run.steps) + 1
    assert (trace["name"], trace["status"]) == (run.name, "error")
    assert trace["total_tokens"] == sum(step.tokens or 0 for step in run.steps)
    assert trace["total_cost_usd"] == pytest.approx(sum(step.cost or 0 for step in run.steps))

    for capture in reversed(requests):
        send(workspace, capture)
    assert workspace.http.get(f"/v1/traces/{run.trace_id}").json() == trace
