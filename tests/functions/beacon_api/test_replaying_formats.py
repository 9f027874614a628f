"""What reaches the model when a span of each wire format is replayed."""

import base64
import hashlib
import json

import pytest

from spanloom.storage import blobs
from tests.support import captures, otlp
from tests.support.replaying import QUESTION, SYSTEM, model, replay, send_call
from tests.support.sdk_payloads import NOON, langfuse_event, post_events

TRACES = {
    "beacon": "6e5b2828-bf55-49ee-8918-801d91cfc6fb",
    "langfuse_js3": "9f1748c4-f623-4c6e-b933-4752da511f7c",
    "langfuse_js6": "b77fa918a47e713d06cc202b95c2826e",
    "langfuse_py2": "5648446b-c703-4055-938d-697e58ae1266",
    "langfuse_py3": "022658890c885db87c4ce592a50e3088",
    "langfuse_py5": "df53e24a38ad0b42f1c8ecea55c3c3e5",
    "otel_genai": "f915126750ea51fbacf139f1958d76c7",
    "otel_genai_legacy": "e837b1a723acd40c49fdbcddc0e60275",
    "otel_openinference": "5549bd8bdb7b7d98216537f6d8bbdc46",
}
SCHEMA = {"type": "object", "properties": {"city": {"type": "string"}}}
FUNCTION = {"name": "get_weather", "description": "Today's.", "parameters": SCHEMA}
TOOL = {"type": "function", "function": FUNCTION}
PICTURE = base64.b64encode(b"picture").decode()
PICTURE_URI = f"data:image/png;base64,{PICTURE}"


def send_generation(api, given, **fields):
    body = {"id": "s", "traceId": "t", "startTime": NOON, "model": "gpt-4o-mini", "input": given}
    assert not post_events(api, langfuse_event("generation-create", **body, **fields)).json()[
        "errors"
    ]


def showing(url):
    return [{"role": "user", "content": [{"type": "image_url", "image_url": {"url": url}}]}]


@pytest.mark.parametrize("client", TRACES)
def test_a_captured_call_is_repeated_and_its_shown_prompt_can_be_edited(api, client):
    for file in sorted((captures.FOLDER / client).iterdir()):
        sent = captures.load(f"{client}/{file.stem}")
        assert api.post(sent.path, headers=sent.headers, content=sent.body).is_success
    trace_id = TRACES[client]
    calls = [
        s
        for s in api.get(f"/v1/traces/{trace_id}").json()["spans"]
        if "llm.prompt" in s["attributes"]
    ]
    span = max(calls, key=lambda each: len(each["attributes"]["llm.prompt"]))
    shown = api.get(f"/v1/spans/{span['span_id']}", params={"trace_id": trace_id}).json()
    prompt = shown["attributes"]["llm.prompt"]
    more = {"role": "user", "content": "And tomorrow?"}
    edited = shown["attributes"] | {"llm.prompt": json.dumps([*json.loads(prompt), more])}

    with model(api) as server:
        for modified in ({}, edited):
            body = {
                "span_id": span["span_id"],
                "trace_id": trace_id,
                "modified_attributes": modified,
            }
            reply = api.post("/v1/replay", json=body)
            assert reply.status_code == 200, reply.text

    plain, changed = (each.body for each in server.requests)
    assert changed == plain | {"messages": [*plain["messages"], more]}
    assert list(reply.json()["modified_attributes"]) == ["llm.prompt"]
    assert plain["messages"][0] == {"role": "system", "content": "You are helpful."}
    assert (plain["model"], plain["temperature"]) == (shown["attributes"]["llm.model"], 0.2)
    (tool,) = plain["tools"]
    assert (tool["function"]["name"], tool["function"]["parameters"]) == ("get_weather", SCHEMA)
    warnings = " ".join(reply.json()["warnings"])
    assert ("inferred" in warnings) == (client != "otel_openinference")
    if client.startswith("langfuse"):
        assert plain["stop"] == ["END"]
        assert "never uploaded" in warnings
    else:
        call, result = plain["messages"][-2:]
        assert json.loads(call["tool_calls"][0]["function"]["arguments"]) == {"city": "Paris"}
        assert result == {"role": "tool", "tool_call_id": "call_1", "content": '{"temp_c":18}'}
        assert ("data:image/png" in json.dumps(plain)) == (client != "otel_genai")


@pytest.mark.parametrize(
    ("given", "parameters"),
    [
        ({"messages": [SYSTEM, QUESTION], "tools": [TOOL]}, {"max_tokens": "inf"}),
        ({"messages": [SYSTEM, QUESTION], "functions": [FUNCTION]}, {}),
        ([SYSTEM, QUESTION, {"role": "tool", "content": TOOL}], {}),
        ([QUESTION], {"system": "Be brief.", "tools": json.dumps([TOOL])}),
        (
            {
                "system": [{"type": "text", "text": "Be brief."}],
                "messages": [QUESTION],
                "tools": [
                    {"name": "get_weather", "description": "Today's.", "input_schema": SCHEMA}
                ],
            },
            {},
        ),
        ({"instructions": "Be brief.", "input": "What is 2+2?", "tools": [FUNCTION]}, {}),
        ({"args": [], "kwargs": {"messages": [SYSTEM, QUESTION], "tools": [TOOL]}}, {}),
    ],
    ids=["openai", "functions", "langchain", "parameters", "anthropic", "responses", "observe"],
)
def test_tools_and_the_system_prompt_are_found_wherever_they_landed(api, given, parameters):
    send_generation(api, given, modelParameters=parameters)
    with model(api) as server:
        assert replay(api).json()["warnings"] == []
        replay(api, prompt=[QUESTION])
    for asked in server.requests:
        assert (asked.body["messages"], asked.body["tools"]) == ([SYSTEM, QUESTION], [TOOL])
    assert len(server.requests) == 2


def test_gen_ai_instructions_and_definitions_are_kept_and_calls_without_ids_are_paired(api):
    history = [
        {"role": "user", "parts": [{"type": "text", "content": "Weather?"}]},
        {"role": "assistant", "parts": [{"type": "tool_call", "name": "get_weather"}]},
        {"role": "tool", "parts": [{"type": "tool_call_response", "response": "18"}]},
    ]
    attributes = {
        "gen_ai.operation.name": "chat",
        "gen_ai.system_instructions": json.dumps([{"type": "text", "content": "Be brief."}]),
        "gen_ai.input.messages": json.dumps(history),
        "gen_ai.tool.definitions": json.dumps([{"type": "function", **FUNCTION}]),
    }
    api.post("/api/public/otel/v1/traces", json=otlp.request(otlp.span(attributes)))
    with model(api) as server:
        assert replay(api, otlp.SPAN_ID, otlp.TRACE_ID).status_code == 200
    body = server.requests[0].body
    system, _, call, result = body["messages"]
    assert (system, body["tools"]) == (SYSTEM, [TOOL])
    assert call["tool_calls"][0]["id"] == result["tool_call_id"] != ""


def test_tools_can_be_replaced_or_removed(api):
    send_call(api, tool_calls=json.dumps([{"function": {"name": "add", "arguments": "{}"}}]))
    with model(api) as server:
        replay(api, tools=[TOOL])
        replay(api, tools=[])
    assert [each.body.get("tools") for each in server.requests] == [[TOOL], None]


@pytest.mark.parametrize(
    ("provider", "block"),
    [
        ("openai", {"type": "image_url", "image_url": {"url": PICTURE_URI}}),
        (
            "anthropic",
            {
                "type": "image",
                "source": {"type": "base64", "media_type": "image/png", "data": PICTURE},
            },
        ),
        ("bedrock", {"image": {"format": "png", "source": {"bytes": PICTURE}}}),
    ],
)
def test_an_uploaded_image_reaches_each_provider(api, provider, block):
    declared = {
        "traceId": "t",
        "field": "input",
        "contentType": "image/png",
        "contentLength": len(b"picture"),
        "sha256Hash": base64.b64encode(hashlib.sha256(b"picture").digest()).decode(),
    }
    media_id = api.post("/api/public/media", json=declared).json()["mediaId"]
    blobs.put(f"media/{api.workspace.id}/{media_id}", b"picture")
    send_generation(api, showing(f"@@@langfuseMedia:type=image/png|id={media_id}|source=bytes@@@"))
    with model(api, name=provider) as server:
        assert replay(api, provider=provider).json()["warnings"] == []
    assert server.requests[0].body["messages"] == [{"role": "user", "content": [block]}]


def test_an_image_by_url_goes_to_anthropic_and_is_refused_for_bedrock(api):
    url = "https://pictures.invalid/a.png"
    send_generation(api, showing(url))
    with model(api, name="anthropic") as server, model(api, name="bedrock"):
        replay(api, provider="anthropic")
        refused = replay(api, provider="bedrock")
    (block,) = server.requests[0].body["messages"][0]["content"]
    assert block["source"] == {"type": "url", "url": url}
    assert "only as a base64" in refused.json()["detail"]


def test_what_cannot_be_repeated_is_named(api):
    content = [{"type": "text", "text": "Hear \ud800"}, {"type": "input_audio", "input_audio": {}}]
    given = {"messages": [{"role": "user", "content": content}], "tools": [{"type": "web_search"}]}
    send_generation(api, given, modelParameters={"seed": 7, "presence_penalty": 0})
    with model(api) as server:
        warnings = replay(api).json()["warnings"]
    assert server.requests[0].prompt == "Hear ?"
    assert warnings == [
        "Content of these types was not sent: input_audio.",
        "These parameters were not sent: seed.",
        "Tools that are not functions, such as web search, were not sent.",
    ]
