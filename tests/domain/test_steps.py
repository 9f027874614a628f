"""A trace as steps, in which each message and each tool call appears once."""

import pytest

from spanloom.domain.trace_document import document
from spanloom.domain.traces import Span, Summary, Trace

ASKED = {"role": "user", "content": "Weather in Oslo?"}
ANSWER = {"role": "assistant", "content": "It is 3 degrees."}
OPENAI = (
    {
        "role": "assistant",
        "tool_calls": [
            {"id": "c1", "function": {"name": "weather", "arguments": '{"city": "Oslo"}'}}
        ],
    },
    {"role": "tool", "tool_call_id": "c1", "content": '{"degrees": 3}'},
)
ANTHROPIC = (
    {
        "role": "assistant",
        "content": [{"type": "tool_use", "id": "c1", "name": "weather", "input": {"city": "Oslo"}}],
    },
    {
        "role": "user",
        "content": [{"type": "tool_result", "tool_use_id": "c1", "content": '{"degrees": 3}'}],
    },
)
GEN_AI = (
    {
        "role": "assistant",
        "parts": [
            {"type": "tool_call", "id": "c1", "name": "weather", "arguments": {"city": "Oslo"}}
        ],
    },
    {
        "role": "tool",
        "parts": [{"type": "tool_call_response", "id": "c1", "response": {"degrees": 3}}],
    },
)


def steps(*fields):
    spans = [
        Span(trace_id="t", span_id=str(number), start=number, **each)
        for number, each in enumerate(fields)
    ]
    summary = Summary(trace_id="t", source="otlp", start=0)
    return document(Trace(summary=summary, spans=spans, timestamp=0))["steps"]


@pytest.mark.parametrize("traced_tool", [True, False])
@pytest.mark.parametrize(("call", "result"), [OPENAI, ANTHROPIC, GEN_AI])
def test_a_tool_round_trip_is_told_once(call, result, traced_tool):
    tool = {"kind": "tool", "name": "weather", "input": {"city": "Oslo"}, "output": {"degrees": 3}}
    found = steps(
        {"kind": "llm", "input": [ASKED], "output": call},
        *([tool] if traced_tool else []),
        {"kind": "llm", "input": [ASKED, call, result], "output": ANSWER},
    )
    assert [each for step in found for each in step["messages_added"]] == [ASKED, ANSWER]
    assert [each for step in found for each in step["tool_calls"]] == [
        {
            "tool_name": "weather",
            "arguments": {"city": "Oslo"},
            "result": {"degrees": 3},
            "error": None,
        }
    ]
    assert found[-1]["input"] == [ASKED, call, result]


def test_a_failed_tool_is_an_error_of_its_step_and_its_call():
    (step,) = steps(
        {"kind": "tool", "name": "pay", "status": "error", "status_message": "declined"}
    )
    assert (step["error"], step["tool_calls"][0]["error"]) == ("declined", "declined")


def test_words_that_are_said_twice_appear_twice():
    yes, ok = {"role": "user", "content": "yes"}, {"role": "assistant", "content": "ok"}
    found = steps(
        {"kind": "llm", "input": [yes], "output": ok},
        {"kind": "llm", "input": [yes, ok, yes], "output": ok},
    )
    assert [step["messages_added"] for step in found] == [[yes, ok], [yes, ok]]
