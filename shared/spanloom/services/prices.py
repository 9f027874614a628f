"""Models' list prices, from the table that genai-prices bundles. Nothing is fetched."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import lru_cache
from typing import TYPE_CHECKING

from spanloom.domain.times import SECOND, from_iso
from spanloom.domain.usage import Rates

if TYPE_CHECKING:
    from genai_prices.types import ModelInfo, ModelPrice

_SLOT = 1800 * SECOND
"""Prices change on a date, or daily on the half hour where there is an off-peak rate."""

_LONGEST_NAME = 300
_SELF_HOSTED = {"llama.cpp", "lm_studio", "lmstudio", "ollama", "ollama_chat", "vllm"}
_BEDROCK_ID = re.compile(r"([a-z-]+\.)?(ai21|amazon|anthropic|cohere|deepseek|meta|mistral)\.[a-z]")
_SELLERS = {"azure": "azure", "aws": "aws", "gcp": "google", "x_ai": "x-ai"}
"""By how OpenTelemetry's names begin: `azure.ai.openai` is sold by Azure, not OpenAI."""


def rates_for(model: str, provider: str | None, at: int) -> Rates | None:
    """The rates in force at an instant; None for a model that has no known price per token."""
    provider = provider or ""
    if max(len(model), len(provider)) > _LONGEST_NAME:
        return None
    return _rates_in_slot(model.strip().lower(), provider.strip().lower(), at // _SLOT)


def steady_since(model: str, provider: str | None) -> int | None:
    """An instant after the model's last change of price; None if it changes within each day."""
    from genai_prices.types import StartDateConstraint

    listed = _find(model.strip().lower(), (provider or "").strip().lower())
    periods = listed.prices if listed and isinstance(listed.prices, list) else []
    since = 0
    for constraint in filter(None, (each.constraint for each in periods)):
        if not isinstance(constraint, StartDateConstraint):
            return None
        since = max(since, from_iso(constraint.start_date.isoformat()))
    return since


@lru_cache(maxsize=1024)
def _rates_in_slot(model: str, provider: str, slot: int) -> Rates | None:
    listed = _find(model, provider)
    if listed is None:
        return None
    return _rates(listed.get_prices(datetime.fromtimestamp(slot * _SLOT // SECOND, UTC)))


@lru_cache(maxsize=1024)
def _find(model: str, provider: str) -> ModelInfo | None:
    # Loading the table is slow, and many requests name no model.
    from genai_prices.data_snapshot import find_provider_by_id, get_snapshot

    # The snapshot's own look-up remembers every name that it is asked for, without bound.
    sellers = get_snapshot().providers
    for hint, name in _readings(model, provider):
        if hint in _SELF_HOSTED:
            return None
        if hint:
            aliases = (known for start, known in _SELLERS.items() if hint.startswith(start))
            seller = find_provider_by_id(sellers, next(aliases, hint))
        else:
            makers = (s for s in sellers if s.model_match and s.model_match.is_match(name))
            seller = next(makers, None)
        if seller and (listed := seller.find_model(name, all_providers=sellers)):
            return listed
    return None


def _readings(model: str, provider: str) -> Iterator[tuple[str, str]]:
    """Pairs of seller and model that the names could mean, likeliest first.

    The provider may be only the SDK that was used, as when OpenAI's calls another's API, so
    the last resort is an empty seller: whoever makes a model of that name.
    """
    prefix, _, rest = model.partition("/")
    if provider:
        yield provider, model
    if rest:
        yield prefix, rest
    if _BEDROCK_ID.match(model):
        yield "aws", model
    yield "", model
    if rest:
        yield "", model.rpartition("/")[2]


def _rates(price: ModelPrice) -> Rates | None:
    from genai_prices.types import TieredPrices

    listed = (price.input_mtok, price.output_mtok, price.cache_read_mtok, price.cache_write_mtok)
    if price.input_mtok is None and price.output_mtok is None:
        return None

    def rates_above(tokens: int, tiers: list[Rates]) -> Rates:
        each = (
            next((t.price for t in reversed(p.tiers) if t.start <= tokens), p.base)
            if isinstance(p, TieredPrices)
            else p
            for p in listed
        )
        paid_in, paid_out, read, written = (None if p is None else float(p) for p in each)
        return Rates(paid_in or 0.0, paid_out or 0.0, read, written, max(tokens, 0), tiers)

    starts = {tier.start for p in listed if isinstance(p, TieredPrices) for tier in p.tiers}
    return rates_above(-1, [rates_above(start, []) for start in sorted(starts)])
