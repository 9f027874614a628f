"""Stored rates price a call as genai-prices itself would."""

from datetime import datetime

import pytest
from genai_prices import Usage as TheirUsage
from genai_prices import calc_price
from genai_prices.data import providers

from spanloom.domain import times
from spanloom.domain.usage import Usage
from spanloom.services.prices import rates_for

NOON = "2026-12-01T12:00:00Z"
CALLS = [(100, 20, 0, 0), (9000, 700, 4000, 1500), (200_000, 5, 10, 0), (900_001, 50, 300_000, 7)]


def assert_same_cost(ours, theirs, when=NOON):
    rates = rates_for(*ours, times.from_iso(when))
    model, provider = theirs
    for tokens_in, tokens_out, read, written in CALLS:
        usage = TheirUsage(
            input_tokens=tokens_in,
            output_tokens=tokens_out,
            cache_read_tokens=read,
            cache_write_tokens=written,
        )
        expected = calc_price(
            usage, model, provider_id=provider, genai_request_timestamp=datetime.fromisoformat(when)
        )
        cost = rates.cost_of(Usage(tokens_in, tokens_out, cache_read=read, cache_write=written))
        assert (cost.input, cost.output) == pytest.approx(
            (float(expected.input_price), float(expected.output_price)), abs=1e-11
        ), ours


def test_every_model_priced_by_the_token_costs_what_the_library_says():
    compared = tiered = 0
    for provider in providers:
        for model in provider.models:
            price = model.get_prices(datetime.fromisoformat(NOON))
            if price.input_mtok is not None and provider.find_model(model.id) is model:
                assert_same_cost((model.id, provider.id), (model.id, provider.id))
                compared += 1
                tiered += hasattr(price.input_mtok, "tiers")
    assert compared > 1000
    assert tiered > 10


@pytest.mark.parametrize(
    ("sent", "meant"),
    [
        (("gpt-4o-mini-2024-07-18", None), ("gpt-4o-mini", "openai")),
        ((" GPT-4o ", "OpenAI"), ("gpt-4o", "openai")),
        (("openai/gpt-4o", None), ("gpt-4o", "openai")),
        (("gpt-4o", "langchain"), ("gpt-4o", "openai")),
        (("gpt-4o", "azure.ai.openai"), ("gpt-4o", "azure")),
        (("phi-4", "azure.ai.inference"), ("phi-4", "azure")),
        (("claude-sonnet-4-5", "openai"), ("claude-sonnet-4-5", "anthropic")),
        (("models/gemini-2.5-pro", "gcp.gen_ai"), ("gemini-2.5-pro", "google")),
        (("amazon.nova-pro-v1:0", "aws.bedrock"), ("amazon.nova-pro-v1:0", "aws")),
        (("us.amazon.nova-pro-v1:0", None), ("us.amazon.nova-pro-v1:0", "aws")),
        (("bedrock/amazon.nova-pro-v1:0", "litellm"), ("amazon.nova-pro-v1:0", "aws")),
    ],
)
def test_names_are_read_as_clients_spell_them(sent, meant):
    assert_same_cost(sent, meant)


@pytest.mark.parametrize(
    ("model", "before", "after"),
    [
        ("o3", "2025-06-09T23:59:59Z", "2025-06-10T00:00:00Z"),
        ("deepseek-chat", "2025-06-01T16:29:59Z", "2025-06-01T16:30:00Z"),
    ],
)
def test_the_price_is_the_one_in_force_at_the_time(model, before, after):
    assert_same_cost((model, None), (model, None), before)
    assert_same_cost((model, None), (model, None), after)
    earlier, later = (rates_for(model, None, times.from_iso(when)) for when in (before, after))
    assert later.input < earlier.input


@pytest.mark.parametrize(
    ("model", "provider"),
    [
        ("my-own-model", None),
        ("", "openai"),
        ("whisper-1", "openai"),
        ("deepseek-r1", "ollama"),
        ("ollama/deepseek-r1", None),
        ("\ud800\0", "\ud800"),
        ("gpt-4o" + "x" * 1000, None),
    ],
)
def test_a_model_with_no_price_per_token_has_no_rates(model, provider):
    assert rates_for(model, provider, times.from_iso(NOON)) is None


@pytest.mark.parametrize("instant", [0, times.LATEST])
def test_any_valid_instant_has_a_price(instant):
    assert rates_for("gpt-4o", None, instant).input > 0
