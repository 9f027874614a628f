"""What tracing backends often get wrong, provoked with real SDKs."""

import pytest

from tests.sdks.scenario import COST, SETUPS, TOKENS


@pytest.mark.parametrize("name", [name for name, setup in SETUPS.items() if setup.cost == COST])
def test_cached_and_reasoning_tokens_are_counted_once(name, agent_run):
    run = agent_run(name)

    calls = [span["attributes"] for span in run.shown["spans"] if span["span_type"] == "llm_call"]
    counts = [(call["llm.tokens.input"], call["llm.tokens.output"]) for call in calls]
    assert sorted(counts) == [(1200, 40), (1300, 20)]
    for call, cached in zip(run.observations(type="GENERATION"), (1024, 1152), strict=True):
        buckets = dict(call["usageDetails"])
        total = buckets.pop("total")
        if name == "langfuse_js3":
            # This SDK's `input` and `output` include its other buckets, which read back as sent.
            assert total == buckets["input"] + buckets["output"]
        else:
            assert total == sum(buckets.values())
        assert cached in buckets.values()


@pytest.mark.parametrize("name", ["openinference", "gen_ai"])
def test_an_agent_span_that_repeats_its_children_s_usage_adds_nothing(name, agent_run):
    run = agent_run(name)

    [root] = run.observations(id=run.root_id)
    assert root["usageDetails"]["total"] == TOKENS
    assert run.shown["total_tokens"] == run.listed["total_tokens"] == TOKENS
    assert run.read["trace"]["totalCost"] == pytest.approx(run.setup.cost)


@pytest.mark.parametrize("client", ["langfuse_py3", "langfuse_py5"])
def test_a_second_process_does_not_take_over_the_trace(client, run, workspace, eventually):
    trace_id = run(client, "handover", "lead")["trace_id"]  # its worker's span arrives first
    run(client, "handover", "join", trace_id)

    trace = workspace.http.get(f"/api/public/traces/{trace_id}").json()
    assert (trace["name"], trace["input"], trace["output"]) == ("checkout", "order", "paid")
    spans = {span["name"]: span for span in trace["observations"]}
    assert spans.keys() == {"checkout", "charge", "receipt"}
    assert spans["charge"]["parentObservationId"] == spans["checkout"]["id"]

    def listed():
        traces = workspace.http.get("/v1/traces").json()["traces"]
        return [each["name"] for each in traces if each["span_count"] == 3]

    assert eventually(listed) == ["checkout"]


def test_hex_ids_in_otlp_json_are_not_read_as_base64(agent_run):
    run = agent_run("langfuse_js5")

    assert run.listed["trace_id"] == run.trace_id
    assert {span["parent_span_id"] for span in run.shown["spans"]} == {None, run.root_id}
    assert {len(bytes.fromhex(span["span_id"])) for span in run.shown["spans"]} == {8}


def test_integers_sent_as_strings_are_counted(run, workspace):
    trace_id = run("otel_json", "quoted_counts")["trace_id"]

    trace = workspace.http.get(f"/v1/traces/{trace_id}").json()
    assert trace["total_tokens"] == 1200
    assert trace["total_cost_usd"] == pytest.approx((1000 * 0.15 + 200 * 0.60) / 1e6)
    [span] = trace["spans"]
    assert span["attributes"]["order.number"] == 2**53 + 1
    assert span["attributes"]["order.postcode"] == "01234"
