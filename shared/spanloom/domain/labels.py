"""Eval sets, and the ratings that people give to traces in them."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

Rating: TypeAlias = Literal["positive", "negative", "neutral"]

RATINGS: tuple[Rating, ...] = ("positive", "negative", "neutral")
MAX_SETS = 500
"""In a workspace. Their list has no pages."""
MAX_LABELS = 10_000
"""In one set. This bounds the work of reading a set whole, and of deleting it."""


@dataclass(frozen=True, slots=True)
class Stats:
    positive: int = 0
    negative: int = 0
    neutral: int = 0

    @property
    def total(self) -> int:
        return self.positive + self.negative + self.neutral

    @property
    def counts(self) -> dict[str, int]:
        """As replies and events name them."""
        return {f"{name}_count": getattr(self, name) for name in (*RATINGS, "total")}


@dataclass(frozen=True, slots=True, kw_only=True)
class EvalSet:
    """`updated` moves with its labels as well as with its own fields."""

    id: str
    name: str
    description: str | None = None
    minimum_examples: int
    stats: Stats = field(default_factory=Stats)
    created: int
    updated: int

    @property
    def ready(self) -> bool:
        """Whether it has enough labels to generate an eval from."""
        return self.stats.total >= self.minimum_examples


@dataclass(frozen=True, slots=True, kw_only=True)
class Feedback:
    """A label. A trace has at most one in each set."""

    id: str
    trace_id: str
    eval_set_id: str
    rating: Rating
    notes: str | None = None
    created: int
    updated: int
