"""Langfuse, OpenInference and gen_ai attributes become the fields of the one domain model."""

import json

import pytest

from spanloom.domain import jsontext, times
from spanloom.domain.conversation import input_messages
from spanloom.domain.fold import fold
from spanloom.domain.patches import LogEntry
from spanloom.domain.usage import Cost, Usage
from spanloom.wire.otlp import (
    gen_ai,
    json_encoding,
    langfuse,
    logs,
    openinference,
    protobuf_encoding,
)
from spanloom.wire.otlp.records import LogRecord
from spanloom.wire.otlp.traces import to_export
from tests.support import captures
from tests.support.otlp import request, span

CALL = {"type": "function", "id": "c1", "function": {"name": "look", "arguments": '{"a":1}'}}


def trace_of(attributes, **origin):
    return fold(to_export(json_encoding.read_spans(request(span(attributes), **origin))).deliveries)


def span_of(attributes, **origin):
    return trace_of(attributes, **origin).spans[0]


def captured(name):
    body = captures.load(name).plain_body
    is_json = body.startswith(b"{")
    groups = (
        json_encoding.read_spans(json.loads(body))
        if is_json
        else protobuf_encoding.read_spans(body)
    )
    return fold(to_export(groups).deliveries)


@pytest.mark.parametrize("name", ["langfuse_py3/03", "langfuse_py5/03", "langfuse_js6/07"])
def test_langfuse_sdks_agree(name):
    trace = captured(name)
    summary, (root, plan, *_) = trace.summary, trace.spans
    assert (summary.user_id, summary.session_id) == ("user-1", "session-1")
    assert (summary.environment, summary.release) == ("staging", "r1")
    assert (summary.name, summary.tags) == ("weather-agent", ["demo", "weather"])
    assert (trace.metadata, trace.output) == ({"tier": "pro"}, "It is 18 C in Paris.")
    assert root.metadata == {"a": 1, "nested": {"x": 1}}
    assert plan.model_parameters == {"temperature": 0.2, "stop": ["END"]}
    assert (plan.prompt_name, plan.prompt_version) == ("weather", 3)
    assert abs(plan.completion_start - plan.start) < times.SECOND
    assert (plan.usage.input, plan.usage.cache_read, plan.usage.total) == (100, 40, 120)
    assert plan.input[0] == {"role": "system", "content": "You are helpful."}
    assert {key for each in trace.spans for key in each.attributes} == {
        "otel.resource",
        "otel.scope",
    }


@pytest.mark.parametrize(
    ("language", "version", "expected"),
    [("python", "3.15.0", "1"), ("nodejs", "5.11.1", "1"), ("python", "5.3.0", 1)],
)
def test_metadata_is_json_only_from_the_sdks_that_quote_strings(language, version, expected):
    read = span_of(
        {"langfuse.observation.metadata.n": "1", "langfuse.observation.metadata": '{"m":2}'},
        resource={"telemetry.sdk.language": language},
        scope={"name": "langfuse-sdk", "version": version},
    )
    assert read.metadata == {"m": 2, "n": expected}


@pytest.mark.parametrize("sent", ["123", "true", "", "{not json", 0, False])
def test_a_scalar_input_stays_as_it_was_sent(sent):
    read = span_of({"langfuse.observation.input": sent}).input
    assert (read, type(read)) == (sent, type(sent))


def test_a_span_under_a_parent_that_never_comes_can_be_the_root():
    assert span_of({"langfuse.internal.as_root": True}).is_root


def test_openinference_keeps_a_whole_request_once():
    trace = captured("otel_openinference/01")
    call = trace.spans[1]
    assert (call.model, call.provider) == ("gpt-4o-mini-2024-07-18", "openai")
    assert call.usage == Usage(100, 20, 120, cache_read=40, reasoning=5)
    assert call.input["tools"][0]["function"]["name"] == "get_weather"
    assert call.output["choices"][0]["message"]["tool_calls"][0]["id"] == "call_1"
    assert (call.metadata, trace.summary.tags) == ({"tier": "pro"}, ["demo", "weather"])
    assert [key for key in call.attributes if key.startswith("llm.")] == ["llm.finish_reason"]


def test_openinference_messages_are_rebuilt_in_openais_shape():
    first, second = "llm.input_messages.2.message.", "llm.input_messages.10.message."
    read = span_of(
        {
            second + "role": "assistant",
            second + "tool_calls.0.tool_call.id": "c1",
            second + "tool_calls.0.tool_call.function.name": "look",
            second + "tool_calls.0.tool_call.function.arguments": '{"a":1}',
            first + "role": "user",
            first + "contents.0.message_content.type": "image",
            first + "contents.0.message_content.image.image.url": "data:,",
            "input.value": "a summary",
            "llm.tools.0.tool.json_schema": '{"name":"look"}',
        }
    )
    assert read.input == [
        {"role": "user", "content": [{"type": "image_url", "image_url": {"url": "data:,"}}]},
        {"role": "assistant", "tool_calls": [CALL]},
    ]
    assert read.attributes == {"input.value": "a summary", "llm.tools": [{"name": "look"}]}


@pytest.mark.parametrize(
    "value", [{"topic": "hi"}, {"messages": [{"role": "user", "content": "other"}]}]
)
def test_messages_that_the_input_does_not_hold_are_kept_beside_it(value):
    flat = {
        "llm.input_messages.0.message.role": "user",
        "llm.input_messages.0.message.content": "hi",
    }
    read = span_of(flat | {"input.value": json.dumps(value)})
    assert read.input == value
    assert read.attributes == {"llm.input_messages": [{"role": "user", "content": "hi"}]}


def test_gen_ai_calls_and_tools():
    trace = captured("otel_genai/01")
    _, call, tool, *_ = trace.spans
    assert (trace.summary.session_id, trace.summary.environment) == ("session-1", "staging")
    assert (call.model, call.provider) == ("gpt-4o-mini-2024-07-18", "openai")
    assert call.model_parameters == {"model": "gpt-4o-mini", "temperature": 0.2}
    assert call.output[0]["parts"][0]["name"] == "get_weather"
    assert call.attributes["llm.finish_reason"] == "tool_calls"
    assert (tool.input, tool.output) == ({"city": "Paris"}, {"temp_c": 18})
    assert tool.attributes["tool.name"] == "get_weather"


def test_older_numbered_gen_ai_messages_and_separate_instructions():
    read = span_of(
        {
            "gen_ai.request.model": "m",
            "gen_ai.system_instructions": "Be brief.",
            "gen_ai.prompt.0.role": "user",
            "gen_ai.prompt.0.content": "[1]",
            "gen_ai.prompt.filter": "kept",
            "gen_ai.completion.0.role": "assistant",
            "gen_ai.completion.0.tool_calls.0.id": "c1",
            "gen_ai.completion.0.tool_calls.0.name": "look",
            "gen_ai.completion.0.tool_calls.0.arguments": '{"a":1}',
        }
    )
    assert read.kind == "llm"
    assert read.input == [
        {"role": "system", "parts": [{"type": "text", "content": "Be brief."}]},
        {"role": "user", "content": "[1]"},
    ]
    assert read.output == [{"role": "assistant", "tool_calls": [CALL]}]
    assert read.attributes == {"gen_ai.prompt.filter": "kept"}


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ({"input_tokens": "100", "cache_read.input_tokens": 40}, (100, 20, 120)),
        ({"input_tokens": 3, "cache_read_input_tokens": 40}, (43, 20, 63)),
        (
            {"prompt_tokens": 100, "cache_read_input_tokens": 40, "total_tokens": 160},
            (140, 20, 160),
        ),
        ({"input_tokens": 100.0, "reasoning_tokens": 5, "total_tokens": 120}, (100, 20, 120)),
        ({"input_tokens": 100, "reasoning_tokens": 5, "total_tokens": 125}, (100, 25, 125)),
        ({"input_tokens": -1}, (None, 20, 20)),
        ({"input_tokens": 2**63}, (None, 20, 20)),
    ],
)
def test_cached_and_reasoning_tokens_are_counted_once(counts, expected):
    sent = {f"gen_ai.usage.{key}": count for key, count in counts.items()}
    usage = span_of(sent | {"gen_ai.usage.output_tokens": 20}).usage
    assert (usage.input, usage.output, usage.total) == expected


def test_of_two_conventions_the_first_wins_and_the_other_is_kept():
    loser = {"gen_ai.usage.input_tokens": 9, "gen_ai.usage.cost": 2.0}
    read = span_of(loser | {"llm.token_count.prompt": 7, "llm.cost.total": 0.5})
    assert (read.usage.total, read.cost, read.attributes) == (7, Cost(total=0.5), loser)


@pytest.mark.parametrize(
    "odd",
    [float("nan"), -1, 10**400, "\ud800", "²", "9" * 5000, [[]], {"a": None}, "[" * 5000],
    ids=lambda odd: ascii(odd)[:12],
)
def test_no_odd_value_in_a_mapped_attribute_costs_the_span(odd):
    tables = [langfuse._SPAN, langfuse._TRACE, openinference._SPAN, gen_ai._SPAN, gen_ai._USAGE]
    flattened = [
        f"{prefix}.0{rest}"
        for prefix in ("llm.input_messages", "llm.tools", "gen_ai.prompt")
        for rest in ("", ".tool_calls.0", ".message.contents.0", ".content", ".a" * 2000)
    ]
    others = ["llm.cost.total", "gen_ai.system_instructions", "langfuse.trace.metadata"]
    for key in [*(key for table in tables for key in table), *flattened, *others]:
        (read,) = trace_of({key: odd}).spans
        assert not jsontext.too_deep([read.input, read.attributes]), key
        assert read.usage is None or read.usage.total >= 0, key


@pytest.mark.parametrize("logged_too", [False, True])
def test_instructions_go_before_messages_that_arrive_only_as_logs(logged_too):
    sent = request(span({"gen_ai.system_instructions": "Be brief."}))
    (delivery,) = to_export(json_encoding.read_spans(sent)).deliveries
    assert [each.text for each in input_messages(fold([delivery]).spans[0])] == ["Be brief."]
    said = [("system", "Be brief."), ("user", "Why?")]
    records = [
        LogRecord(
            delivery.trace_id,
            delivery.spans[0].span_id,
            LogEntry(f"gen_ai.{role}.message", time, {"content": text}, {}),
        )
        for time, (role, text) in enumerate(said if logged_too else said[1:], 1)
    ]

    (read,) = fold([delivery, *logs.to_deliveries(records)[0]]).spans

    assert read.input == [{"role": role, "content": text} for role, text in said]
