"""Every spelling of usage counts each token once."""

import json
from dataclasses import replace

import pytest

from spanloom.domain.usage import Cost, Usage
from spanloom.wire.langfuse.usage import read_cost, read_cost_in_usage, read_usage

OPENAI = {
    "prompt_tokens": 100,
    "completion_tokens": 20,
    "total_tokens": 120,
    "prompt_tokens_details": {"cached_tokens": 40},
    "completion_tokens_details": {"reasoning_tokens": 5},
}
EXCLUSIVE = {
    "input": 60,
    "input_cached_tokens": 40,
    "output": 15,
    "output_reasoning_tokens": 5,
    "total": 120,
}
SPELLINGS = {
    "openai chat": OPENAI,
    "json text": json.dumps(OPENAI),
    "openai responses": {
        "input_tokens": 100,
        "output_tokens": 20,
        "total_tokens": 120,
        "input_tokens_details": {"cached_tokens": 40},
        "output_tokens_details": {"reasoning_tokens": 5},
    },
    "exclusive buckets": EXCLUSIVE,
    "buckets that the total shows to be inside": EXCLUSIVE | {"input": 100, "output": 20},
    "quoted": {name: str(count) for name, count in EXCLUSIVE.items()},
    "flat": {"input": 100, "output": 20, "total": 120, "cached_tokens": 40, "reasoning_tokens": 5},
    "gemini": {
        "promptTokenCount": 100,
        "cachedContentTokenCount": 40,
        "candidatesTokenCount": 15,
        "thoughtsTokenCount": 5,
        "totalTokenCount": 120,
    },
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_agree(spelling):
    usage = read_usage(SPELLINGS[spelling])
    assert replace(usage, details=None) == Usage(100, 20, 120, cache_read=40, reasoning=5)


def test_anthropic_leaves_the_cache_out_of_its_input():
    cache = {"cache_read_input_tokens": 40, "cache_creation_input_tokens": 50}
    usage = read_usage({"input_tokens": 10, "output_tokens": 3, "service_tier": "standard"} | cache)
    assert (usage.input, usage.cache_read, usage.cache_write) == (100, 40, 50)


def test_buckets_read_back_as_langfuse_shows_them():
    assert read_usage(OPENAI).details == read_usage(EXCLUSIVE).details == EXCLUSIVE


def test_zero_is_a_count_and_a_cost_is_not():
    assert read_usage({"promptTokens": 0, "totalCost": 2}) == Usage(input=0)


@pytest.mark.parametrize("figure", [None, -1, True, 10**400, float("nan"), "many", [1]])
def test_nonsense_is_passed_over(figure):
    for read in (read_usage, read_cost):
        assert read(figure) is None
        assert read({"input": figure}) is None


def test_cost_buckets_add_up():
    buckets = {"input": 0.1, "input_cached_tokens": 0.2, "output": 0.4, "search": 1.0}
    assert read_cost(buckets) == Cost(0.3, 0.4, 1.7, buckets)
    assert read_cost_in_usage({"input": 9, "inputCost": 0.5, "total_cost": 2}) == Cost(0.5, None, 2)
