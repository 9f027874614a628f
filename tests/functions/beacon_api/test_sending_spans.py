"""Beacon spans come back as they were sent, and bad ones are refused by name."""

import json
import random
from urllib.parse import quote

import pytest

from spanloom.domain.usage import Usage
from spanloom.services.traces import get_span
from tests.support.sdk_payloads import NOON_SECONDS, beacon_span, post_spans


def read(api, span_id="s", trace_id="t"):
    reply = api.get(f"/v1/spans/{quote(span_id, safe='')}", params={"trace_id": trace_id})
    return reply.raise_for_status().json()


def test_a_span_comes_back_as_sent(api):
    attributes = {"big": 2**70, "digits": "007", "odd": "a\0b\ud83d", "\ud83d": 0, "no": False}
    sent = beacon_span(
        name="n\ud83d",
        span_type="made_up",
        start_time=1739800000.123,
        end_time=1739800002.456,
        attributes=attributes | {"none": None},
    )
    extra = {"sdk_language": "python", "extra": 1, "\udc00": 2}

    assert post_spans(api, sent | extra).json() == {"accepted": 1, "rejected": 0}

    derived = {"parent_span_id": None, "error_message": None, "duration_ms": 2333, "cost_usd": None}
    assert read(api) == sent | derived | {"extra": extra}


def test_numbers_that_json_lacks_come_back_as_text(api):
    attributes = {"llm.cost_usd": float("nan"), "llm.tokens.input": float("inf")}
    post_spans(api, beacon_span(attributes=attributes))
    assert read(api)["attributes"] == {"llm.cost_usd": "NaN", "llm.tokens.input": "Infinity"}


@pytest.mark.parametrize("odd", ["a b", "a:b#c", "трасса", "a/b%20", "x" * 800])
def test_odd_ids(api, odd):
    post_spans(api, beacon_span(odd, trace_id=odd))
    trace = api.get(f"/v1/traces/{quote(odd, safe='')}").json()
    assert (trace["trace_id"], trace["spans"]) == (odd, [read(api, odd, odd)])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_other_encodings(api, encoding):
    body = json.dumps({"spans": [beacon_span(name="é")]}, ensure_ascii=False)
    api.post("/v1/spans", content=body.encode(encoding))
    assert read(api)["name"] == "é"


def test_a_three_megabyte_span_comes_back_whole(api):
    prompt = random.Random(1).randbytes(1_500_000).hex()
    post_spans(api, beacon_span(span_type="llm_call", attributes={"llm.prompt": prompt}))
    (span,) = api.get("/v1/traces/t").json()["spans"]
    assert span["attributes"] == {"llm.prompt": prompt}


def test_the_last_snapshot_wins_unless_it_is_unfinished(api):
    failed, passed = beacon_span(status="error", error_message="boom"), beacon_span()
    seen = []
    for snapshot in (failed, passed, failed, beacon_span(status="unset", end_time=None)):
        post_spans(api, snapshot)
        seen.append((read(api)["status"], read(api)["error_message"]))
    assert seen == [("error", "boom"), ("ok", None), ("error", "boom"), ("error", "boom")]
    assert read(api)["end_time"] == NOON_SECONDS + 1


def test_attributes_are_understood_for_other_apis(api):
    messages = [{"role": "user", "content": "Hi"}]
    call = {"id": "c", "type": "function", "function": {"name": "f", "arguments": "{}"}}
    attributes = {
        "llm.model": "gpt-4o-mini",
        "llm.prompt": json.dumps(messages),
        "llm.completion": "",
        "llm.tool_calls": json.dumps([call]),
        "llm.temperature": 0,
        "llm.tokens.input": 100,
        "llm.tokens.output": 20,
    }
    post_spans(api, beacon_span(span_type="llm_call", attributes=attributes))

    span = get_span(api.workspace.id, "s", "t")
    assert (span.kind, span.input, span.usage) == ("llm", messages, Usage(100, 20, 120))
    assert span.output == {"role": "assistant", "content": None, "tool_calls": [call]}
    assert span.model_parameters == {"temperature": 0}
    assert read(api)["cost_usd"] == pytest.approx(27e-6)


def test_good_spans_outlive_a_bad_one(api):
    bad = beacon_span()
    del bad["span_id"]
    missing = {"msg": "field required", "type": "value_error.missing"}
    problems = [{"loc": ["body", "spans", 0, "span_id"], **missing}]

    alone, mixed = post_spans(api, bad), post_spans(api, bad, beacon_span())

    assert (alone.status_code, alone.json()) == (422, {"detail": problems})
    assert mixed.json() == {"accepted": 1, "rejected": 1, "errors": problems}
    assert read(api)["name"] == "s"


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("trace_id", ""),
        ("trace_id", 7),
        ("parent_span_id", "x" * 801),
        ("status", "fine\ud83d"),
        ("start_time", "noon"),
        ("start_time", float("nan")),
        ("end_time", 10**400),
        ("end_time", -1),
        ("end_time", True),
        ("attributes", []),
    ],
)
def test_a_bad_field_is_named(api, field, value):
    reply = post_spans(api, beacon_span(**{field: value}))
    assert reply.status_code == 422
    assert [problem["loc"] for problem in reply.json()["detail"]] == [["body", "spans", 0, field]]


@pytest.mark.parametrize("body", ["{", "[]", "{}", '{"spans": 1}', '{"spans": [1]}', "[" * 5000])
def test_a_bad_body_is_refused(api, body):
    reply = api.post("/v1/spans", content=body)
    assert (reply.status_code, reply.json()["detail"][0]["loc"][0]) == (422, "body")


def test_an_empty_batch_is_no_fault(api):
    assert post_spans(api).json() == {"accepted": 0, "rejected": 0}
