"""Turns traces into the conditions a rule may use. A set of traces is an int: bit i is trace i."""

import math
import re
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from operator import or_
from typing import Any, NamedTuple

from spanloom.learner import catalogue, reading
from spanloom.learner.catalogue import Flag, Measure, Passage
from spanloom.learner.phrases import Phrase, shared_phrases

MAX_PHRASES = 10_000
MAX_THRESHOLDS = 200
_PUNCTUATION = re.compile(r'[",:{}\[\]]')

# What it costs to name a condition of each kind, before saying which phrase, name or threshold.
FLAG_BITS, SHAPE_BITS, NAME_BITS, MEASURE_BITS, PHRASE_BITS = 3, 4.5, 4, 4, 4


class Condition(NamedTuple):
    """`value` completes `test` with a name, threshold or phrase. `bits` is the cost of naming it.

    The more conditions of its kind there were to choose from, the more bits: one of thousands of
    phrases fits by luck far more easily than one of a few flags.
    """

    holds_for: int
    bits: float
    test: Flag | Measure | Passage
    value: str | int | None = None


def mask_of(positions: Iterable[int]) -> int:
    return sum(1 << position for position in positions)


class Evidence:
    """Everything read from the traces, once and without sight of any label."""

    def __init__(self, traces: Sequence[dict[str, Any]]) -> None:
        self._support = max(2, len(traces) // 250)
        self._flags = [
            Condition(
                mask_of(i for i, yes in enumerate(_read(flag.code, traces)) if yes), bits, flag
            )
            for flags, bits in ((catalogue.FLAGS, FLAG_BITS), (catalogue.SHAPES, SHAPE_BITS))
            for flag in flags
        ]
        self._names = {each: _index(_read(each.code, traces)) for each in catalogue.NAMES}
        self._values = {
            each: _index([value] for value in _read(each.code, traces))
            for each in catalogue.MEASURES
        }
        self._phrases = {
            each: shared_phrases(_read(each.code, traces), self._support)
            for each in catalogue.PASSAGES
        }

    def conditions(self, training: int, positive: int) -> list[Condition]:
        """The candidates, cheapest first. Traces outside `training` have no say in them."""
        found = list(self._flags)
        for flag, index in self._names.items():
            names = [name for name, mask in index.items() if mask & training]
            found += [
                Condition(index[name], NAME_BITS + math.log2(len(names)), flag, name)
                for name in names
            ]
        for measure, index in self._values.items():
            found += _thresholds(measure, index, training, positive)
        for passage, phrases in self._phrases.items():
            found += _phrases(passage, phrases, training, self._support)
        distinct: dict[int, Condition] = {}
        for condition in sorted(found, key=lambda each: each.bits):
            if (seen := condition.holds_for & training) not in (0, training):
                distinct.setdefault(seen, condition)
        return list(distinct.values())


def _read(code: str, traces: Sequence[dict[str, Any]]) -> list[Any]:
    read = eval(f"lambda trace: {code}", dict(vars(reading)))
    return [read(trace) for trace in traces]


def _index(rows: Iterable[Iterable[Any]]) -> dict[Any, int]:
    """Each value, in order, with the traces that have it."""
    masks: defaultdict[Any, int] = defaultdict(int)
    for position, row in enumerate(rows):
        for value in row:
            masks[value] |= 1 << position
    return dict(sorted(masks.items()))


def _thresholds(
    measure: Measure, index: dict[int, int], training: int, positive: int
) -> Iterator[Condition]:
    values = list(index)
    from_here_up = list(accumulate(reversed(index.values()), or_))[::-1]
    seen = [value for value in values if index[value] & training]
    # The best cut never lies between neighbours that all have the same label.
    gaps = [
        (low, high)
        for low, high in pairwise(seen)
        if (both := (index[low] | index[high]) & training) & positive and both & ~positive
    ]
    for low, high in gaps[:: len(gaps) // MAX_THRESHOLDS + 1]:
        limit, bits = _round_between(low, high), MEASURE_BITS + math.log2(len(seen)) / 2
        yield Condition(from_here_up[bisect_right(values, limit)], bits, measure, limit)


def _round_between(low: int, high: int) -> int:
    """The roundest number near the middle of the gap."""
    middle = (low + high) // 2
    rounded = (round(middle, -digits) for digits in range(len(str(high)), -1, -1))
    return next(each for each in rounded if abs(each - middle) * 4 < high - low)


def _phrases(
    passage: Passage, phrases: list[Phrase], training: int, support: int
) -> Iterator[Condition]:
    """A phrase costs more the more phrases there are that are at least as common."""
    counted = [
        ((phrase.found_in & training).bit_count(), phrase)
        for phrase in phrases
        if (phrase.proposed_by & training).bit_count() >= support
        # Outside an answer, punctuation is mostly JSON's, and a rule about it explains nothing.
        and (passage.variable in ("text", "start") or not _PUNCTUATION.search(phrase.text))
    ]
    counted.sort(key=lambda each: -each[0])
    tally = Counter(count for count, _ in counted)
    rank = dict(zip(tally, accumulate(tally.values()), strict=True))
    for count, phrase in counted[:MAX_PHRASES]:
        bits = PHRASE_BITS + passage.bits + math.log2(rank[count])
        yield Condition(phrase.found_in, bits, passage, phrase.text)
