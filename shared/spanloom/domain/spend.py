"""A trace's tokens and cost, counted once although parents often repeat their children's."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from spanloom.domain.ids import slug
from spanloom.domain.traces import Span

PICODOLLARS = 10**12
"""Costs are summed as whole numbers, so that the order of addition cannot matter."""


@dataclass(frozen=True, slots=True)
class Spend:
    input: int = 0
    output: int = 0
    total: int = 0
    cost: int = 0

    def __add__(self, other: "Spend") -> "Spend":
        return Spend(
            self.input + other.input,
            self.output + other.output,
            self.total + other.total,
            self.cost + other.cost,
        )

    def __neg__(self) -> "Spend":
        return Spend(-self.input, -self.output, -self.total, -self.cost)

    def __sub__(self, other: "Spend") -> "Spend":
        return self + -other

    def __bool__(self) -> bool:
        return bool(self.input or self.output or self.total or self.cost)


NOTHING = Spend()


@dataclass(frozen=True, slots=True)
class Claim:
    """What one span says that it spent. Spans are keyed by the slugs of their ids."""

    parent: str | None
    own: Spend
    is_model_call: bool
    cost_was_sent: bool

    @classmethod
    def of(cls, span: Span, *, cost_was_sent: bool) -> "Claim":
        usage = span.usage if span.usage and span.usage.is_tokens else None
        tokens = (usage.input or 0, usage.output or 0, usage.total or 0) if usage else (0, 0, 0)
        cost = round((span.cost.total or 0) * PICODOLLARS) if span.cost else 0
        is_model_call = span.kind in ("llm", "embedding")
        parent = None if span.parent_id is None else slug(span.parent_id)
        return cls(parent, Spend(*tokens, cost), is_model_call, cost_was_sent)

    def with_descendants(self, below: Spend) -> Spend:
        """What the span's whole subtree spent, given what its descendants did.

        A model call adds to its descendants unless it states exactly their tokens, as when two
        libraries trace one call. Any other span's figures are a summary of its descendants'.
        """
        own = self.own
        if not own or not below:
            return own or below
        repeats = own.total == below.total and (own.total > 0 or own.cost == below.cost)
        if self.is_model_call and not repeats:
            return own + below
        tokens = own if own.total > below.total else below
        if self.cost_was_sent and own.total >= below.total:
            cost = own.cost
        elif repeats and below.cost:
            cost = below.cost
        else:
            cost = max(own.cost, below.cost)
        return Spend(tokens.input, tokens.output, tokens.total, cost)


def total_spend(claims: Mapping[str, Claim]) -> Spend:
    """Adds up from the leaves. A cycle of parents is cut above its least id."""
    parents = {key: claim.parent for key, claim in claims.items() if claim.parent in claims}
    waiting = Counter(parents.values())
    below: dict[str, Spend] = {}
    settled: set[str] = set()
    total = NOTHING

    def settle(key: str) -> None:
        nonlocal total
        while key not in settled and not waiting[key]:
            settled.add(key)
            spent = claims[key].with_descendants(below.get(key, NOTHING))
            if (parent := parents.get(key)) is None:
                total += spent
                return
            below[parent] = below.get(parent, NOTHING) + spent
            waiting[parent] -= 1
            key = parent

    for key in claims:
        settle(key)
    for key in sorted(claims.keys() - settled):
        if key not in settled and (parent := parents.pop(key)) is not None:
            waiting[parent] -= 1
            settle(parent)
    return total
