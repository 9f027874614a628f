"""Replaying a span: the answer, what is kept of it, and each way in which it can fail."""

import json
import random
from unittest import mock

import pytest

from spanloom.services import replays as service
from spanloom.services import trace_deletion
from spanloom.storage import blobs
from tests.support.model_servers import Fail, Say, Stall
from tests.support.replaying import QUESTION, SYSTEM, model, replay, replays, send_call
from tests.support.sdk_payloads import beacon_span, post_spans

INCOMPRESSIBLE = random.Random(0).randbytes(100_000).hex()


def left_over(aws):
    items = aws.dynamodb.scan(TableName=aws.table)["Items"]
    return [item for item in items if "replay" in item["pk"]["S"]] + list(
        blobs.keys_under("traces/")
    )


def test_a_replay_gives_output_cost_and_diff_and_leaves_the_original(api):
    send_call(api, temperature=0.2)
    before = api.get("/v1/traces/t").json()
    edited = {"role": "user", "content": "What is 2+2? Show your work."}
    with model(api, [Say("2 + 2 = 4", input_tokens=100, output_tokens=20)]) as server:
        made = replay(api, prompt=json.dumps([edited]), max_tokens=50).json()

    (asked,) = server.requests
    assert asked.body == {
        "model": "gpt-4o-mini",
        "messages": [SYSTEM, edited],
        "temperature": 0.2,
        "max_completion_tokens": 50,
    }
    output = made["new_output"]
    assert (made["original_span_id"], output["llm.completion"]) == ("s", "2 + 2 = 4")
    assert (output["llm.tokens.input"], output["llm.tokens.output"]) == (100, 20)
    assert output["llm.cost_usd"] == pytest.approx((100 * 0.15 + 20 * 0.60) / 1e6)
    assert made["diff"] == {"old_completion": "4", "new_completion": "2 + 2 = 4", "changed": True}
    assert made["warnings"] == []
    assert replays(api).json() == {"replays": [made], "next_cursor": None}
    assert api.get("/v1/traces/t").json() == before


def test_the_diff_compares_tool_calls_but_not_their_ids(api):
    call = {"id": "old", "function": {"name": "add", "arguments": '{"a":2}'}}
    send_call(api, completion="", tool_calls=json.dumps([call]))
    with model(api, [Say(tool_calls=[("add", {"a": a})]) for a in (2, 3)]):
        same, other = replay(api).json(), replay(api).json()
    assert (same["diff"]["changed"], other["diff"]["changed"]) == (False, True)
    assert other["new_output"]["llm.finish_reason"] == "tool_calls"
    assert other["diff"]["new_tool_calls"] == json.loads(other["new_output"]["llm.tool_calls"])


def test_an_unknown_model_has_no_cost_and_a_cut_off_answer_says_so(api):
    send_call(api)
    with model(api, [Say("Fo", stop="cut_off")]):
        output = replay(api, model="home-made").json()["new_output"]
    assert (output["llm.cost_usd"], output["llm.finish_reason"]) == (None, "length")


@pytest.mark.parametrize(
    ("changes", "system"),
    [
        ({"prompt": "Hello"}, ["Be brief."]),
        ({"prompt": [{"role": "system", "content": "Be long."}, QUESTION]}, ["Be long."]),
        ({"prompt": [{"role": "system", "content": ""}, QUESTION]}, []),
        ({"system_prompt": "Rhyme."}, ["Rhyme."]),
        ({"system_prompt": None}, []),
    ],
)
def test_the_system_prompt_stays_until_it_is_replaced(api, changes, system):
    send_call(api)
    with model(api) as server:
        replay(api, **changes)
    sent = server.requests[0].body["messages"]
    assert [each["content"] for each in sent[:-1]] == system


def test_recorded_sampling_gives_way_to_a_new_model_but_chosen_sampling_does_not(api):
    send_call(api, temperature=0.2)
    with model(api, name="anthropic"):
        made = replay(api, model="claude-sonnet-5-5").json()
        refused = replay(api, model="claude-sonnet-5-5", temperature=0.7)
    assert made["warnings"] == [
        "claude-sonnet-5-5 refused the recorded temperature, and ran with its defaults."
    ]
    assert refused.status_code == 500


def test_replays_are_paged_newest_first_and_kept_apart_by_span_trace_and_workspace(api):
    for span_id, trace_id in (("s", "t"), ("s2", "t"), ("s", "u")):
        send_call(api, span_id, trace_id)
    with model(api):
        made = [replay(api).json()["replay_id"] for _ in range(3)]
    first = replays(api.with_role("read"), limit=2).json()
    rest = replays(api, limit=2, cursor=first["next_cursor"]).json()
    assert [each["replay_id"] for each in first["replays"] + rest["replays"]] == made[::-1]
    assert rest["next_cursor"] is None
    assert replays(api, "s2").json()["replays"] == replays(api, "s", "u").json()["replays"] == []
    assert replays(api, "s2", cursor=first["next_cursor"]).status_code == 400
    assert replays(api.stranger()).status_code == replay(api.stranger()).status_code == 404
    assert replay(api.with_role("read")).status_code == 403


def test_deleting_the_trace_removes_its_replays_large_and_small(api, aws):
    send_call(api)
    with model(api, [Say("Four."), Say(INCOMPRESSIBLE)]):
        replay(api)
        replay(api)
    assert replays(api).json()["replays"][0]["diff"]["new_completion"] == INCOMPRESSIBLE
    assert len(left_over(aws)) == 3
    assert api.delete("/api/traces/t").is_success
    assert left_over(aws) == []


def test_a_delete_while_the_model_answers_leaves_nothing(api, aws):
    send_call(api)
    workspace_id = api.workspace.id

    def delete_then_answer(_asked):
        trace_deletion.delete(workspace_id, "t")
        return Say(INCOMPRESSIBLE)

    with model(api, delete_then_answer):
        reply = replay(api)
    assert (reply.status_code, left_over(aws)) == (404, [])
    assert "deleted during the replay" in reply.json()["detail"]


def test_only_an_llm_call_is_replayed(api):
    post_spans(api, beacon_span(span_type="tool_use"))
    reply = replay(api)
    assert reply.status_code == 400
    assert reply.json() == {"detail": "Replay only supported for span_type=llm_call"}
    assert replay(api, "other").json() == {"detail": "Span not found"}
    assert api.post("/v1/replay", json={}).status_code == 422


def test_a_missing_provider_is_named_with_the_command_that_adds_it(api):
    send_call(api)
    none = replay(api)
    with model(api, name="anthropic"):
        wrong = replay(api)
        assert replay(api, provider="anthropic").status_code == 200
    assert (none.status_code, wrong.status_code) == (400, 400)
    assert "spanloom providers set NAME" in none.json()["detail"]
    assert "spanloom providers set openai" in wrong.json()["detail"]


@pytest.mark.parametrize(
    "cut",
    [
        json.dumps([{"role": "user", "content": "x" * 60_000}])[:50_000] + "[TRUNCATED]",
        "Once upon a ti[TRUNCATED]",
        "<truncated due to size exceeding limit>",
        '[{"role": "user", "cont',
    ],
    ids=["beacon", "beacon text", "langfuse", "attribute limit"],
)
def test_a_prompt_that_was_cut_short_must_be_sent_whole(api, cut):
    send_call(api, prompt=cut)
    with model(api) as server:
        for refused in (replay(api), replay(api, prompt=cut)):
            assert refused.status_code == 400
            assert "Send the whole prompt as llm.prompt" in refused.json()["detail"]
        assert replay(api, prompt=[QUESTION]).status_code == 200
    assert [each.body["messages"] for each in server.requests] == [[QUESTION]]


def test_a_bad_change_is_named_and_no_model_is_called(api):
    send_call(api)
    faults = [
        ({"prompt": '[{"role": "user",}]'}, "is not JSON"),
        ({"prompt": "Edited, but[TRUNCATED]"}, "still ends where the SDK cut it"),
        ({"prompt": 4}, "llm.prompt must be"),
        ({"prompt": "[]"}, "no message to send"),
        ({"prompt": [SYSTEM]}, "no message to send"),
        ({"temperature": "warm"}, "llm.temperature must be a number"),
        ({"temperature": float("nan")}, "llm.temperature must be a number"),
        ({"max_tokens": 0}, "llm.max_tokens must be"),
        ({"stop": [1]}, "llm.stop must be"),
        ({"model": 4}, "llm.model must be text"),
        ({"provider": "acme"}, "llm.provider must be one of"),
        ({"tools": [{"description": "nameless"}]}, "llm.tools must be"),
        ({"seed": 1}, "cannot change llm.seed"),
    ]
    with model(api) as server:
        for changes, said in faults:
            reply = replay(api, **changes)
            assert (reply.status_code, said in reply.text) == (400, True), changes
    assert server.requests == []


@pytest.mark.parametrize(
    ("answer", "advice"),
    [
        (Fail(401), "spanloom providers set openai"),
        (Fail(429, retry_after=7), "try again in 7 s"),
        (Fail(404), "Check the model's name"),
        (Fail(500), "Try again later"),
        (Stall(), "ends every request at 29 s. Lower llm.max_tokens"),
    ],
)
def test_a_failed_call_is_a_500_that_says_what_to_do(api, answer, advice):
    send_call(api)
    seconds = 0.3 if isinstance(answer, Stall) else service.SECONDS
    with model(api, [answer]), mock.patch.object(service, "SECONDS", seconds):
        reply = replay(api)
    assert reply.status_code == 500
    assert reply.json()["detail"].startswith("LLM API call failed: ")
    assert advice in reply.json()["detail"]
    assert replays(api).json()["replays"] == []
