"""Every client's agent run reads back whole, through the SDK's own client where it has one."""

import json

import pytest

from tests.sdks.scenario import ANSWER, IMAGE, QUESTION, SETUPS, TOKENS

LANGFUSE = [name for name, setup in SETUPS.items() if setup.is_langfuse]

every_client = pytest.mark.parametrize("name", SETUPS)
langfuse_clients = pytest.mark.parametrize("name", LANGFUSE)
# Beacon has no user, session or tags, and records no input or output for an agent step.
all_but_beacon = pytest.mark.parametrize("name", [name for name in SETUPS if name != "beacon"])


def trace_of(run):
    """Python SDK 5 has no call for a trace: it takes a trace's fields from the root span."""
    if "trace" in run.read:
        return run.read["trace"]
    [root] = run.observations(isRootObservation=True)
    return root | {"name": root["traceName"]}


@every_client
def test_the_tree(name, agent_run):
    run = agent_run(name)

    [root] = run.observations(id=run.root_id)
    assert (root["name"], root.get("parentObservationId")) == ("weather-agent", None)
    assert trace_of(run)["name"] == run.listed["name"] == "weather-agent"
    assert len(run.observations()) == len(run.shown["spans"]) == 5
    assert len(run.observations(parentObservationId=run.root_id, type="GENERATION")) == 2
    assert len(run.observations(parentObservationId=run.root_id, name="get_weather")) == 2
    assert all(each["endTime"] for each in run.observations())


@every_client
def test_span_types(name, agent_run):
    types = sorted(span["span_type"] for span in agent_run(name).shown["spans"])

    if name in ("langfuse_py2", "langfuse_js3"):  # these know only spans and generations
        assert types == ["custom", "custom", "custom", "llm_call", "llm_call"]
    else:
        assert types == ["agent_step", "llm_call", "llm_call", "tool_use", "tool_use"]


@every_client
def test_the_model_calls(name, agent_run):
    first, second = agent_run(name).observations(type="GENERATION")

    assert first["model"] == second["model"] == "gpt-4o-mini-2024-07-18"
    assert QUESTION in json.dumps(first["input"])
    assert all(word in json.dumps(first["output"]) for word in ("get_weather", "Atlantis"))
    assert "no such city: Atlantis" in json.dumps(second["input"])
    assert ANSWER in json.dumps(second["output"])


@every_client
def test_the_tool_calls_and_the_error(name, agent_run):
    run = agent_run(name)

    [worked] = run.observations(name="get_weather", level="DEFAULT")
    [failed] = run.observations(level="ERROR")
    assert "Paris" in json.dumps(worked["input"])
    assert worked["output"] == "18 degrees"
    assert "Atlantis" in json.dumps(failed["input"])
    assert "no such city: Atlantis" in failed["statusMessage"]
    assert run.shown["status"] == run.listed["status"] == "error"


@all_but_beacon
def test_the_trace_s_input_and_output(name, agent_run):
    trace = trace_of(agent_run(name))

    assert QUESTION in json.dumps(trace["input"])
    assert ANSWER in json.dumps(trace["output"])


@all_but_beacon
def test_user_session_and_tags(name, agent_run):
    run = agent_run(name)

    trace = trace_of(run)
    assert (trace["userId"], trace["sessionId"]) == ("user-7", "session-42")
    assert sorted(trace["tags"]) == ["beta", "weather"]
    assert run.read["found"] == [run.trace_id]
    if name != "langfuse_py5":  # it has no call for sessions
        assert run.read["sessions"] == ["session-42"]


@every_client
def test_tokens_and_cost(name, agent_run):
    run = agent_run(name)

    calls, cost = run.observations(type="GENERATION"), pytest.approx(run.setup.cost)
    assert [call["usageDetails"]["total"] for call in calls] == [1240, 1320]
    assert sum(call["costDetails"]["total"] for call in calls) == cost
    assert run.shown["total_tokens"] == run.listed["total_tokens"] == TOKENS
    assert run.shown["total_cost_usd"] == cost
    assert run.listed["total_cost_usd"] == cost
    if "trace" in run.read:
        assert run.read["trace"]["totalCost"] == cost


@langfuse_clients
def test_scores(name, agent_run):
    run = agent_run(name)

    scores = {score["name"]: score for score in run.read["scores"]}
    assert {key: score["dataType"] for key, score in scores.items()} == {
        "accuracy": "NUMERIC",
        "helpful": "BOOLEAN",
        "verdict": "CATEGORICAL",
    }
    assert scores["accuracy"]["value"] == 0.75
    if name == "langfuse_py5":  # it reads v3, where a value has its own type
        assert scores["helpful"]["value"] is True
        assert scores["verdict"]["value"] == "good"
        assert scores["verdict"]["subject"]["id"] == run.root_id
    else:
        assert (scores["helpful"]["value"], scores["helpful"]["stringValue"]) == (1, "True")
        assert scores["verdict"]["stringValue"] == "good"
        assert scores["verdict"]["observationId"] == run.root_id
        assert sorted(score["name"] for score in run.read["trace"]["scores"]) == sorted(scores)


@langfuse_clients
def test_an_image_is_stored_apart_and_its_reference_resolves(name, agent_run):
    read = agent_run(name).read

    stored, resolved = json.dumps(read["observations"]), json.dumps(read["resolved"])
    assert "@@@langfuseMedia:type=image/png" in stored
    assert IMAGE not in stored
    assert "@@@langfuseMedia" not in resolved
    assert IMAGE in resolved


@pytest.mark.parametrize("name", ["openinference", "beacon"])
def test_an_inline_image_is_kept(name, agent_run):
    first, _ = agent_run(name).observations(type="GENERATION")

    assert IMAGE in json.dumps(first["input"])


@langfuse_clients
def test_the_sdk_s_check_of_its_keys_passes(name, agent_run):
    assert agent_run(name).read["authenticated"] is True


@langfuse_clients
def test_a_prompt_falls_back(name, agent_run):
    assert agent_run(name).read["prompt"] == "Hello, Ada!"
