"""`spanloom providers`, and which provider then serves a model."""

import json
import os
from unittest import mock

import pytest
from click.testing import CliRunner

from spanloom.cli import target
from spanloom.cli.main import main
from spanloom.domain.providers import NoProviderError, Provider, ProviderName, choose
from spanloom.services import access, providers
from spanloom.storage.aws import client

KEY = "sk-test-0123456789"


@pytest.fixture
def acme(aws):
    return access.create_key("acme", "admin").workspace_id


@pytest.fixture
def spanloom(acme, monkeypatch):
    """Runs a command against moto. Gives its JSON, or its output if it is meant to fail."""
    monkeypatch.setattr(target, "use_local_stack", lambda _: target.Target("http://h", "ws://h"))

    def run(line, stdin="", *, fails=False):
        result = CliRunner().invoke(main, f"providers {line}", stdin, catch_exceptions=False)
        assert bool(result.exit_code) == fails, result.output
        assert KEY not in result.output
        return result.output if fails else json.loads(result.stdout)

    return run


def test_a_key_is_read_from_standard_input_and_stored_encrypted(spanloom, acme):
    shown = spanloom("set anthropic", f"{KEY}\n")

    assert (shown["provider"], shown["has_key"], shown["base_url"]) == ("anthropic", True, None)
    assert spanloom("list") == [shown]
    assert providers.choose(acme).api_key == KEY
    assert KEY not in repr(providers.choose(acme))
    (stored,) = client("ssm").describe_parameters()["Parameters"]
    assert stored["Type"] == "SecureString"


def test_a_new_base_url_does_not_inherit_the_old_key(spanloom, acme):
    spanloom("set openai", KEY)
    spanloom("set openai --base-url https://models.example/v1/ --model llama3")
    assert providers.configured(acme) == [Provider("openai", "llama3", "https://models.example/v1")]


def test_providers_belong_to_one_workspace_until_removed(spanloom, acme):
    other = access.create_key("other", "admin").workspace_id
    assert "--workspace: acme, other" in spanloom("set bedrock", fails=True)

    spanloom("set bedrock --workspace acme")

    assert (len(providers.configured(acme)), providers.configured(other)) == (1, [])
    assert [spanloom("remove bedrock --workspace acme")["removed"] for _ in "12"] == [True, False]
    assert spanloom("list") == []


@pytest.mark.parametrize(
    ("line", "stdin", "reason"),
    [
        ("set openai", "", "needs an API key"),
        ("set openai", f"{KEY}\nmore", "one line"),
        ("set openai", "k" * 5000, "4096 bytes"),
        ("set openai --model 'two words'", KEY, "model's name"),
        ("set openai --base-url http://models.example", KEY, "https://"),
        ("set openai --base-url https://10.0.0.1", KEY, "OutboundHosts=private"),
        ("set openai --workspace nobody", KEY, "no workspace named"),
        ("set gemini", KEY, "anthropic"),
    ],
    ids=lambda value: value[:40],
)
def test_a_refusal_names_its_cause_and_stores_nothing(spanloom, monkeypatch, line, stdin, reason):
    monkeypatch.setenv("OPENAI_API_KEY", KEY)
    assert reason in spanloom(line, stdin, fails=True)
    assert spanloom("list") == []


@pytest.mark.parametrize(("hosts", "status"), [("private", 0), ("public", 1)])
def test_a_private_endpoint_is_judged_by_the_deployed_stacks_setting(acme, hosts, status):
    outputs = {key: os.environ.get(name, "/p") for name, key in target.SETTING_OUTPUTS.items()}
    deployed = {
        "Parameters": [{"ParameterKey": "OutboundHosts", "ParameterValue": hosts}],
        "Outputs": [
            {"OutputKey": key, "OutputValue": value}
            for key, value in (outputs | {"ApiUrl": "https://api.example"}).items()
        ],
    }
    with mock.patch.object(target, "boto3") as boto3:
        boto3.client().describe_stacks.return_value = {"Stacks": [deployed]}
        line = "providers set openai --base-url http://10.0.0.1/v1 --stack prod"
        result = CliRunner().invoke(main, line, KEY, catch_exceptions=False)
    assert result.exit_code == status, result.output


EVERY = [Provider(name, f"default-of-{name}") for name in reversed(ProviderName)]
GATEWAY = Provider(ProviderName.OPENAI, "llama3", "https://models.example/v1")


@pytest.mark.parametrize(
    ("have", "asked", "chosen"),
    [
        (EVERY, None, ("anthropic", "default-of-anthropic")),
        (EVERY, "claude-haiku-4-5", ("anthropic", "claude-haiku-4-5")),
        (EVERY, "gpt-5-mini", ("openai", "gpt-5-mini")),
        (EVERY, "us.amazon.nova-pro-v1:0", ("bedrock", "us.amazon.nova-pro-v1:0")),
        (EVERY, "openai:qwen3:8b", ("openai", "qwen3:8b")),
        (EVERY, "bedrock", ("bedrock", "default-of-bedrock")),
        ([GATEWAY], "claude-sonnet-4.5", ("openai", "llama3")),
        ([GATEWAY], "claude-haiku-4-5", ("openai", "claude-haiku-4-5")),
    ],
)
def test_a_models_name_picks_its_provider(have, asked, chosen):
    provider = choose(have, asked)
    assert (provider.name, provider.model) == chosen


@pytest.mark.parametrize(
    ("have", "asked", "advice"),
    [
        ([], None, "providers set NAME"),
        (EVERY[:1], "gpt-5", "providers set openai"),
        ([GATEWAY], "anthropic:any", "providers set anthropic"),
        (EVERY, "mystery", "openai:mystery"),
    ],
)
def test_a_model_that_nobody_serves_gets_advice(have, asked, advice):
    with pytest.raises(NoProviderError, match=advice):
        choose(have, asked)
