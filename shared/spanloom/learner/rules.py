"""Chooses a short list of rules: each must say more about the labels than it costs to state."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from operator import gt
from typing import NamedTuple

from spanloom.learner.conditions import Condition

MAX_RULES = 8
MAX_TERMS = 3
BEAM = 3
SHORTLIST = 12
# Conditions overlap so much that their full price would turn away rules that hold up.
PRICE = 0.75
# A further term is picked to fit the few mistakes of the first, so it has more to prove.
TERM_BITS = 6
# Of the rules worth at least this share of the best, the most cautious is taken.
NEAR = 0.5
# What a misjudged trace and a bit of price cost a cautious rule, in traces judged rightly.
WRONG_WEIGHT, PRICE_WEIGHT = 2, 0.2


class Term(NamedTuple):
    condition: Condition
    holds: bool


class Rule(NamedTuple):
    """All of `terms` are true of `covers`. `worth` is the bits it saves, less those it costs."""

    terms: tuple[Term, ...]
    covers: int
    price: float
    worth: float


@dataclass(frozen=True, slots=True)
class RuleList:
    """A trace that any rule covers gets `verdict`, and every other trace the opposite."""

    rules: tuple[Rule, ...]
    verdict: bool

    def passes(self, traces: int) -> int:
        covered = 0
        for rule in self.rules:
            covered |= rule.covers
        return traces & (covered if self.verdict else ~covered)


_NO_TERMS = Rule((), covers=-1, price=0, worth=-math.inf)


def fit(conditions: Sequence[Condition], training: int, positive: int) -> RuleList:
    """The better of a list of faults and a list of merits; with neither, the commoner label."""

    def mistakes(candidate: RuleList) -> int:
        return (candidate.passes(training) ^ positive).bit_count()

    guess = min(RuleList((), False), RuleList((), True), key=mistakes)
    faults = RuleList(_cover(conditions, training, training & ~positive), False)
    merits = RuleList(_cover(conditions, training, positive), True)
    useful = [
        each
        for each in (faults, merits)
        # A handful of labels can pay for no rule, yet one that halves the mistakes is the best bet.
        if mistakes(each) < mistakes(guess)
        and (_worth(each) > 0 or 2 * mistakes(each) <= mistakes(guess))
    ]
    return max(useful, key=_worth, default=guess)


def _worth(candidate: RuleList) -> float:
    return round(sum(rule.worth for rule in candidate.rules), 6)


def _cover(conditions: Sequence[Condition], left: int, wanted: int) -> tuple[Rule, ...]:
    """Takes the best rule for the traces still left, until none pays its way."""
    rules: list[Rule] = []
    while len(rules) < MAX_RULES and wanted & left:
        rule = _best_rule(conditions, left, wanted & left)
        if rule is None or (rules and rule.worth <= 0):
            break
        rules.append(rule)
        left &= ~rule.covers
    return tuple(rules)


def _best_rule(conditions: Sequence[Condition], left: int, wanted: int) -> Rule | None:
    def record(rule: Rule) -> tuple[int, int]:
        return (rule.covers & wanted).bit_count(), (rule.covers & left & ~wanted).bit_count()

    def caution(rule: Rule) -> float:
        right, wrong = record(rule)
        return right - WRONG_WEIGHT * wrong - PRICE_WEIGHT * rule.price

    found: list[Rule] = []
    beam = [_NO_TERMS]
    for _ in range(MAX_TERMS):
        longer = [each for rule in beam for each in _narrowed(rule, conditions, left, wanted)]
        longer.sort(key=lambda rule: -rule.worth)
        found += [rule for rule in longer if gt(*record(rule))]
        beam = [rule for rule in longer[:BEAM] if record(rule)[1]]
    if not found:
        return None
    # A later rule can catch what this one misses, but none can undo what it gets wrong.
    best = max(rule.worth for rule in found)
    return max((rule for rule in found if rule.worth >= min(best, best * NEAR)), key=caution)


def _narrowed(rule: Rule, conditions: Sequence[Condition], left: int, wanted: int) -> list[Rule]:
    """The best few rules that add one term to this one, and are the better for it."""
    size, goal = left.bit_count(), wanted.bit_count()
    covered, caught = rule.covers & left, rule.covers & wanted
    covered_count, caught_count = covered.bit_count(), caught.bit_count()
    # Conditions come cheapest first, so of those that split alike only the first can win.
    splits: dict[tuple[int, int], Condition] = {}
    for each in conditions:
        mask = each.holds_for
        splits.setdefault(((mask & covered).bit_count(), (mask & caught).bit_count()), each)

    before, options = _bits(size, goal), []
    for (count, hits), condition in splits.items():
        # The side of the split that is richer in what is wanted.
        holds = hits * covered_count > caught_count * count
        kept, right = (count, hits) if holds else (covered_count - count, caught_count - hits)
        price = rule.price + PRICE * (condition.bits + (TERM_BITS if rule.terms else 0))
        worth = before - _bits(kept, right) - _bits(size - kept, goal - right) - price
        if right * size > goal * kept and worth > rule.worth:
            options.append((worth, price, condition, holds))
    return [
        Rule(
            (*rule.terms, Term(condition, holds)),
            rule.covers & (condition.holds_for if holds else ~condition.holds_for),
            price,
            worth,
        )
        for worth, price, condition, holds in heapq.nlargest(SHORTLIST, options, key=lambda o: o[0])
    ]


def _bits(size: int, hits: int) -> float:
    """What it takes to say which `hits` of `size` traces are the wanted ones."""
    return _n_log_n(size) - _n_log_n(hits) - _n_log_n(size - hits)


@cache
def _n_log_n(n: int) -> float:
    return n * math.log2(n) if n else 0.0
