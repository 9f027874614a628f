"""Tokens and money."""

from dataclasses import dataclass, field

MAX_TOKENS = 2**63 - 1
MAX_COST = 1e15
"""Adapters pass on only counts and costs from zero to these bounds."""


@dataclass(frozen=True, slots=True)
class Usage:
    """What one call consumed. None means "not said".

    `input` includes both cache counts and `output` includes `reasoning`, whichever way the
    client counted. `details` keeps a Langfuse client's own buckets for reading back.
    """

    input: int | None = None
    output: int | None = None
    total: int | None = None
    cache_read: int | None = None
    cache_write: int | None = None
    reasoning: int | None = None
    unit: str | None = None
    details: dict[str, int] | None = None

    @property
    def is_tokens(self) -> bool:
        """False for usage counted in characters, seconds, images and the like."""
        return self.unit is None or self.unit.upper() == "TOKENS"


@dataclass(frozen=True, slots=True)
class Cost:
    """US dollars. None means "not said"."""

    input: float | None = None
    output: float | None = None
    total: float | None = None
    details: dict[str, float] | None = None


@dataclass(frozen=True, slots=True)
class Rates:
    """A model's list prices, in dollars per million tokens, when its span arrived.

    They are stored with the patch that names the model: usage may come in another patch, and a
    later price table must not change history. A tier replaces these rates for a call whose
    input is above the tier's `above`.
    """

    input: float = 0.0
    output: float = 0.0
    cache_read: float | None = None
    cache_write: float | None = None
    above: int = 0
    tiers: list["Rates"] = field(default_factory=list)

    def cost_of(self, usage: Usage) -> Cost | None:
        """None if the usage does not say how its tokens divide into input and output."""
        if usage.input is None and usage.output is None:
            return None
        tokens_in = usage.input or 0
        rates = max(
            (tier for tier in self.tiers if tokens_in > tier.above),
            key=lambda tier: tier.above,
            default=self,
        )
        read, written = usage.cache_read or 0, usage.cache_write or 0
        cost_in = (
            max(tokens_in - read - written, 0) * rates.input
            + read * (rates.input if rates.cache_read is None else rates.cache_read)
            + written * (rates.input if rates.cache_write is None else rates.cache_write)
        )
        cost_out = (usage.output or 0) * rates.output
        return Cost(_dollars(cost_in), _dollars(cost_out), _dollars(cost_in + cost_out))


def _dollars(millionths: float) -> float:
    return round(millionths / 1e6, 12)
