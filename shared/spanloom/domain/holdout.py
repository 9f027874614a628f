"""How good an eval is on labels that played no part in making it."""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from spanloom.domain.errors import UnprocessableError
from spanloom.domain.intervals import Share

MIN_LABELS = 10
# A single split scores only a third of the labels, where cross-validation scores them all.
MIN_LABELS_TO_SPLIT = 20
MIN_OF_EACH_KIND = 3
MAX_LUCK = 0.01


@dataclass(frozen=True, slots=True)
class Holdout:
    """`precision` and `recall` are those of a pass; None where they would divide by zero."""

    accuracy: float
    interval: tuple[float, float]
    precision: float | None
    recall: float | None
    kappa: float
    n: int
    majority_baseline: float
    beats_baseline: bool


@dataclass(frozen=True, slots=True)
class Split:
    """Positions in the labels. `reason` says why `held_out` is empty, when it is."""

    training: list[int]
    held_out: list[int]
    reason: str | None = None


def require_both_kinds(labels: Sequence[bool]) -> None:
    if len(set(labels)) < 2:
        raise UnprocessableError(
            "An eval needs both positive and negative labels to learn from; "
            f"there are {sum(labels)} positive and {len(labels) - sum(labels)} negative."
        )


def too_few(labels: Sequence[bool], minimum: int = MIN_LABELS) -> str | None:
    """Why these labels cannot give a holdout score, or None if they can."""
    positive, negative = sum(labels), len(labels) - sum(labels)
    if len(labels) >= minimum and min(positive, negative) >= MIN_OF_EACH_KIND:
        return None
    return (
        f"Too few labels to score on unseen ones: that takes {minimum}, with {MIN_OF_EACH_KIND} "
        f"of each kind, and there are {positive} positive and {negative} negative."
    )


def folds(labels: Sequence[bool], groups: Sequence[Hashable], count: int) -> list[list[int]]:
    """Deals positions into at most `count` folds of like make-up, never parting a group."""
    members = defaultdict(list)
    for position, group in enumerate(groups):
        members[group].append(position)
    hands = list(members.values())
    random.Random(0).shuffle(hands)
    dealt: list[list[int]] = [[] for _ in range(count)]
    held = [Counter[bool]() for _ in range(count)]
    for hand in sorted(hands, key=len, reverse=True):
        kinds = Counter(labels[position] for position in hand)
        crowding = [
            (sum(has[kind] * size for kind, size in kinds.items()), has.total()) for has in held
        ]
        emptiest = crowding.index(min(crowding))
        dealt[emptiest] += hand
        held[emptiest] += kinds
    return [sorted(fold) for fold in dealt if fold]


def split(labels: Sequence[bool], groups: Sequence[Hashable]) -> Split:
    """Sets about a third of the labels aside, with both kinds on each side."""
    everything = range(len(labels))
    if reason := too_few(labels, MIN_LABELS_TO_SPLIT):
        return Split(list(everything), [], reason)
    for fold in sorted(folds(labels, groups, 3), key=len):
        rest = sorted(set(everything) - set(fold))
        if all(len({labels[position] for position in side}) == 2 for side in (fold, rest)):
            return Split(rest, fold)
    reason = "Too few different inputs to set labels of both kinds aside."
    return Split(list(everything), [], reason)


def score(
    expected: Sequence[bool],
    predicted: Sequence[bool | None],
    groups: Sequence[Hashable] | None = None,
) -> Holdout:
    """Scores at least one prediction. None, from an eval that crashed, counts as wrong."""
    said = [not e if p is None else p for e, p in zip(expected, predicted, strict=True)]
    right = [e == s for e, s in zip(expected, said, strict=True)]
    n, positive, passed = len(expected), sum(expected), sum(said)
    both = sum(e and s for e, s in zip(expected, said, strict=True))
    accuracy, baseline = sum(right) / n, max(positive, n - positive) / n
    chance = (positive * passed + (n - positive) * (n - passed)) / n**2

    # With no mistake to show how alike a group's results are, its labels stand in.
    worth = _independent(right if len(set(right)) == 2 else expected, groups or range(n))
    low, high = Share(round(accuracy * worth), worth).estimate().interval or (0.0, 1.0)
    return Holdout(
        accuracy=accuracy,
        interval=(min(low, accuracy), max(high, accuracy)),
        precision=both / passed if passed else None,
        recall=both / positive if positive else None,
        kappa=(accuracy - chance) / (1 - chance) if chance < 1 else 0.0,
        n=n,
        majority_baseline=baseline,
        beats_baseline=min(low, accuracy) > baseline
        and _luck(n, positive, passed, both) < MAX_LUCK,
    )


def _independent(values: Sequence[bool], groups: Sequence[Hashable]) -> int:
    """How many independent labels these are worth: their number over the design effect."""
    n, mean = len(values), sum(values) / len(values)
    drift: defaultdict[Hashable, float] = defaultdict(float)
    for value, group in zip(values, groups, strict=True):
        drift[group] += value - mean
    effect = sum(each**2 for each in drift.values()) / (n * mean * (1 - mean) or 1)
    return max(1, round(n / max(1.0, effect)))


def _luck(n: int, positive: int, passed: int, both: int) -> float:
    """Fisher's exact test: how often passing as many traces at random would do as well."""
    as_good = sum(
        math.comb(positive, hits) * math.comb(n - positive, passed - hits)
        for hits in range(both, min(positive, passed) + 1)
    )
    return as_good / math.comb(n, passed)
