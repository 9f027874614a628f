"""Each provider's protocol, through its real SDK, against a loopback stand-in."""

from dataclasses import replace

import pytest

from spanloom.llm.chat import complete
from spanloom.llm.errors import (
    BadKeyError,
    ModelTimeoutError,
    ProviderDownError,
    RateLimitedError,
    RefusedError,
    RejectedError,
)
from spanloom.llm.types import ChatRequest, Message, Stop, Tokens, Tool, ToolCall
from tests.support.listener import Listener, Reply, outbound_hosts
from tests.support.model_servers import MODELS, Fail, ModelServer, Say, Stall
from tests.support.openai_server import API_KEY

HELLO = ChatRequest([Message("user", "Hello")], system="Be brief.", max_tokens=77)
every_provider = pytest.mark.parametrize("name", MODELS)
keyed_providers = pytest.mark.parametrize("name", ["anthropic", "openai"])


def ask(server, request=HELLO, seconds=60, **changes):
    return complete(replace(server.provider, **changes), request, seconds=seconds)


@every_provider
def test_a_reply_has_its_text_model_and_tokens(name):
    with ModelServer(name, [Say("Hi", input_tokens=30, cached_tokens=20)]) as server:
        reply = ask(server)

    assert (reply.text, reply.stop) == ("Hi", Stop.FINISHED)
    assert reply.model.startswith(MODELS[name])
    assert reply.usage == Tokens(input=30, output=5, cache_read=20)
    (asked,) = server.requests
    assert (asked.model, asked.prompt) == (MODELS[name], "Be brief.\nHello")


@every_provider
def test_tool_calls_go_both_ways(name):
    earlier = ToolCall("call_9", "weather", {"city": "Oslo"})
    turns = [
        Message("user", "Weather?"),
        Message("assistant", tool_calls=[earlier]),
        Message("tool", "Rain", tool_call_id=earlier.id),
        Message("user", "And Rome?"),
    ]
    with ModelServer(name, [Say(tool_calls=[("weather", {"city": "Rome"})])]) as server:
        (call,) = ask(server, ChatRequest(turns, tools=[Tool("weather")])).tool_calls

    assert (call.name, call.arguments) == ("weather", {"city": "Rome"})
    sent = str(server.requests[0].body["messages"])
    assert (sent.count("call_9"), sent.count("Oslo"), sent.count("Rain")) == (2, 1, 1)


@every_provider
@pytest.mark.parametrize("stop", [Stop.CUT_OFF, Stop.REFUSED])
def test_a_reply_that_did_not_finish_says_why_and_what_it_cost(name, stop):
    with ModelServer(name, [Say("def half(", stop=stop)]) as server:
        reply = ask(server)
    assert (reply.stop, reply.usage.output) == (stop, 5)


@every_provider
def test_a_rate_limit_gives_its_wait_and_is_left_to_the_caller(name):
    server = ModelServer(name, [Fail(429, retry_after=7), Say("Hi")])
    with server, pytest.raises(RateLimitedError, match="try again in 7 s") as caught:
        ask(server)
    assert (caught.value.retry_after, caught.value.transient, len(server.requests)) == (7, True, 1)


@every_provider
@pytest.mark.parametrize(
    ("status", "kind", "transient"),
    [
        (400, RejectedError, False),
        (403, BadKeyError, False),
        (404, RejectedError, False),
        (503, ProviderDownError, True),
        (504, ModelTimeoutError, True),
        (529, ProviderDownError, True),
    ],
)
def test_an_error_quotes_the_provider_and_says_if_it_may_pass(name, status, kind, transient):
    server = ModelServer(name, [Fail(status, "Its own words")])
    with server, pytest.raises(kind, match="Its own words") as caught:
        ask(server)
    assert (caught.value.transient, len(server.requests)) == (transient, 1)


@pytest.mark.parametrize(
    ("fail", "kind"),
    [
        (Fail(429, code="insufficient_quota"), RejectedError),
        (Fail(400, code="content_filter"), RefusedError),
    ],
)
def test_an_empty_account_and_a_policy_are_not_worth_retrying(fail, kind):
    with ModelServer("openai", [fail]) as server, pytest.raises(kind) as caught:
        ask(server)
    assert not caught.value.transient


@every_provider
def test_a_silent_provider_times_out(name):
    with ModelServer(name, [Stall()]) as server, pytest.raises(ModelTimeoutError):
        ask(server, seconds=0.4)


@every_provider
@pytest.mark.parametrize(
    "reply",
    [
        None,
        Reply(b"<html>Welcome</html>"),
        Reply(b'{"content": [{"ty', headers={"Content-Type": "application/json"}),
        Reply([b'{"id": '], headers={"Content-Length": "500"}),
        Reply.of_json({}),
        Reply.of_json([1]),
    ],
    ids=["hang-up", "a page", "half of the JSON", "half of the body", "empty", "a list"],
)
def test_a_broken_reply_is_the_providers_fault(name, reply):
    with ModelServer(name, []) as server:
        server.answer = lambda _: reply
        with pytest.raises(ProviderDownError):
            ask(server)


@keyed_providers
def test_no_error_repeats_the_key(name):
    with ModelServer(name, [Fail(400, f"Bad header: {API_KEY}")]) as server:
        with pytest.raises(RejectedError, match=r"Bad header: \[key\]"):
            ask(server)
        with pytest.raises(BadKeyError, match=f"spanloom providers set {name}"):
            ask(server, api_key="revoked")


@pytest.mark.parametrize(
    ("model", "field"), [("gpt-5", "max_completion_tokens"), ("llama3", "max_tokens")]
)
def test_a_compatible_server_gets_the_token_limit_that_it_knows(model, field):
    with ModelServer("openai", [Say("Hi")]) as server:
        ask(server, model=model)
    body = server.requests[0].body
    assert {key: body[key] for key in body if key.startswith("max_")} == {field: 77}


@every_provider
def test_the_environment_gives_no_key_header_url_or_proxy(name, monkeypatch):
    with Listener(lambda _: Reply(status=500)) as other, ModelServer(name, [Say("Hi")]) as server:
        for variable in (
            *("ANTHROPIC_BASE_URL", "OPENAI_BASE_URL", "AWS_ENDPOINT_URL_BEDROCK_RUNTIME"),
            *("HTTP_PROXY", "http_proxy", "ALL_PROXY"),
        ):
            monkeypatch.setenv(variable, other.url)
        for variable in (
            *("ANTHROPIC_API_KEY", "ANTHROPIC_AUTH_TOKEN", "AWS_BEARER_TOKEN_BEDROCK"),
            *("OPENAI_API_KEY", "OPENAI_ORG_ID", "OPENAI_PROJECT_ID"),
        ):
            monkeypatch.setenv(variable, "ambient")
        for variable in ("ANTHROPIC_CUSTOM_HEADERS", "OPENAI_CUSTOM_HEADERS"):
            monkeypatch.setenv(variable, "X-Extra: ambient")
        monkeypatch.delenv("no_proxy", raising=False)

        assert ask(server).text == "Hi"
        if name != "bedrock":
            with pytest.raises(BadKeyError):
                ask(server, api_key="")

    assert other.connections == 0
    assert not [each for each in server.received if "ambient" in str(each.headers)]


@pytest.mark.parametrize(
    ("name", "adapter"), [("anthropic", "anthropic_messages"), ("openai", "openai_completions")]
)
def test_with_no_base_url_the_providers_own_wins_over_the_environments(name, adapter, monkeypatch):
    with Listener(lambda _: Reply(status=500)) as other, ModelServer(name, [Say("Hi")]) as server:
        monkeypatch.setattr(f"spanloom.llm.{adapter}.API_URL", server.url)
        monkeypatch.setenv(f"{name.upper()}_BASE_URL", other.url)
        assert ask(server, base_url=None).text == "Hi"
    assert other.connections == 0


@every_provider
def test_a_deployed_stack_calls_no_model_on_loopback(name):
    with outbound_hosts("public"), ModelServer(name, [Say("Hi")]) as server:
        named = server.url.replace("http://127.0.0.1", "https://localhost")
        with pytest.raises(RejectedError, match="not at a public address"):
            ask(server, base_url=named)
    assert server.connections == 0
