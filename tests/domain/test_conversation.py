"""Any provider's messages read as the same conversation, and any value has a preview."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spanloom.domain.conversation import input_messages, output_messages, preview, read_messages
from spanloom.domain.messages import Message, ToolCall, to_openai
from spanloom.domain.patches import LogEntry
from spanloom.domain.traces import Span

CITY = {"city": "Paris"}
CALL = {
    "id": "c1",
    "type": "function",
    "function": {"name": "weather", "arguments": json.dumps(CITY)},
}
CONVERSATION = [
    Message("system", "Be brief."),
    Message("user", "Warm?"),
    Message("assistant", tool_calls=[ToolCall("weather", CITY, "c1")]),
    Message("tool", "18 C", tool_call_id="c1"),
]
OPENAI = [
    {"role": "system", "content": "Be brief."},
    {"role": "user", "content": "Warm?"},
    {"role": "assistant", "content": None, "tool_calls": [CALL]},
    {"role": "tool", "tool_call_id": "c1", "content": "18 C"},
]


def langchain(kind, **fields):
    return {"lc": 1, "type": "constructor", "id": ["langchain", kind], "kwargs": fields}


def said(role, key, **block):
    return {"role": role, key: [block]}


INPUTS = {
    "openai": OPENAI,
    "json text": json.dumps({"model": "m", "messages": OPENAI}),
    "responses": {
        "instructions": "Be brief.",
        "input": [
            said("user", "content", type="input_text", text="Warm?"),
            {"type": "function_call", "id": "fc", "call_id": "c1", **CALL["function"]},
            {"type": "function_call_output", "call_id": "c1", "output": "18 C"},
        ],
    },
    "anthropic": {
        "system": [{"type": "text", "text": "Be brief."}],
        "messages": [
            {"role": "user", "content": "Warm?"},
            said("assistant", "content", type="tool_use", id="c1", name="weather", input=CITY),
            said("user", "content", type="tool_result", tool_use_id="c1", content="18 C"),
        ],
    },
    "gen_ai": [
        said("system", "parts", type="text", content="Be brief."),
        said("user", "parts", type="text", content="Warm?"),
        said("assistant", "parts", type="tool_call", id="c1", name="weather", arguments=CITY),
        said("tool", "parts", type="tool_call_response", id="c1", response="18 C"),
    ],
    "langchain": {
        "messages": [
            [
                langchain("SystemMessage", content="Be brief."),
                {"type": "human", "data": {"content": "Warm?"}},
                {"type": "ai", "tool_calls": [{"id": "c1", "name": "weather", "args": CITY}]},
                langchain("ToolMessage", content="18 C", tool_call_id="c1"),
            ]
        ]
    },
}
TEXT = {"type": "text", "text": "Yes."}
OUTPUTS = [
    "Yes.",
    [TEXT],
    {"choices": [{"message": {"role": "assistant", "content": "Yes."}, "finish_reason": "stop"}]},
    {"choices": [{"text": "Yes.", "finish_reason": "stop"}]},
    {
        "output": [
            {"type": "reasoning"},
            said("assistant", "content", type="output_text", text="Yes."),
        ]
    },
    {"role": "assistant", "content": [{"type": "thinking", "thinking": "Hm."}, TEXT]},
    {"candidates": [{"content": {"role": "model", "parts": [{"text": "Yes."}]}}]},
    {"generations": [[{"text": "Yes.", "message": langchain("AIMessage", content="Yes.")}]]},
]


@pytest.mark.parametrize("shape", INPUTS)
def test_inputs_agree(shape):
    assert read_messages(INPUTS[shape], "input") == CONVERSATION
    assert preview(INPUTS[shape], "input") == "Warm?"


@pytest.mark.parametrize("output", OUTPUTS)
def test_outputs_agree(output):
    assert [(m.role, m.text) for m in read_messages(output, "output")] == [("assistant", "Yes.")]
    assert preview(output, "output") == "Yes."


def test_messages_are_written_as_openai_takes_them():
    assert [to_openai(message) for message in CONVERSATION] == OPENAI


def test_logs_stand_in_for_input_and_output():
    logs = [
        LogEntry("gen_ai.system.message", attributes={"content": "Be brief."}),
        LogEntry("gen_ai.user.message", body={"content": "Warm?"}),
        LogEntry("gen_ai.assistant.message", body={"tool_calls": [CALL]}),
        LogEntry("gen_ai.tool.message", body={"id": "c1", "content": "18 C"}),
        LogEntry("gen_ai.choice", body={"finish_reason": "stop", "message": {"content": "Yes."}}),
    ]
    span = Span(trace_id="t", span_id="s", start=0, logs=logs)
    assert input_messages(span) == CONVERSATION
    assert output_messages(span) == [Message("assistant", "Yes.", finish_reason="stop")]


def test_images_become_references():
    source = {"type": "base64", "media_type": "image/gif", "data": "AA=="}
    blocks = [
        {"type": "image_url", "image_url": {"url": "a.png"}},
        {"type": "image", "source": source},
    ]
    (message,) = read_messages([{"role": "user", "content": blocks}], "input")
    assert message.images == ["a.png", "data:image/gif;base64,AA=="]


@pytest.mark.parametrize(
    ("value", "side", "expected"),
    [
        (None, "input", ""),
        (0, "output", "0"),
        (False, "output", "false"),
        (" two\n lines ", "input", "two lines"),
        ({"question": "Warm?", "k": 3}, "input", "Warm?"),
        ({"args": ["Warm?"], "kwargs": {}}, "input", "Warm?"),
        ({"temp": 18}, "output", '{"temp": 18}'),
        (OPENAI[2], "output", 'weather({"city": "Paris"})'),
        (["x" * 1000] * 1000, "input", '["' + "x" * 197 + "…"),
    ],
)
def test_previews(value, side, expected):
    assert preview(value, side) == expected


KEYS = [
    *("role", "type", "content", "parts", "text", "tool_calls", "function", "arguments", "id"),
    *("messages", "message", "choices", "kwargs", "args", "data", "source", "input", "output"),
    *("system", "finish_reason", "function_call", "image_url", "additional_kwargs"),
]
WORDS = ["", "user", "ai", "text", "image", "tool_use", "tool_result", "reasoning", "[1]"]
ALMOST_MESSAGES = st.recursive(
    st.sampled_from([None, 0, True, float("nan"), *WORDS]),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner, max_size=4)
    ),
    max_leaves=15,
)


@settings(max_examples=400)
@given(ALMOST_MESSAGES, st.sampled_from(["input", "output"]))
def test_every_value_can_be_read(value, side):
    logs = [LogEntry(name, body=value) for name in ("gen_ai.tool.message", "gen_ai.choice")]
    span = Span(trace_id="t", span_id="s", start=0, logs=logs)
    messages = read_messages(value, side) + input_messages(span) + output_messages(span)
    assert all(isinstance(m.text, str) and m.role and to_openai(m) for m in messages)
    assert len(preview(value, side)) <= 200
