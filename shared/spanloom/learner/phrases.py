"""Finds the runs of one to three words that several texts share."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

# Counting every pair and triple of long texts would take gigabytes. So these are proposed by the
# two ends of each text, within this many words in all, and then looked for everywhere.
PROPOSING_WORDS = 300_000
MAX_WORD_LENGTH = 40

Words = tuple[str, ...]


class Phrase(NamedTuple):
    """Bit i of each mask stands for text i."""

    text: str
    found_in: int
    proposed_by: int


def shared_phrases(texts: Sequence[str], support: int) -> list[Phrase]:
    """Phrases that `support` or more of the texts propose: single words first, longest first."""
    reach = PROPOSING_WORDS // len(texts)
    counts = Counter(chain.from_iterable(_proposals(text.split(), reach) for text in texts))
    common = {
        run
        for run, count in counts.items()
        if count >= support and max(map(len, run)) <= MAX_WORD_LENGTH
    }
    proposed: defaultdict[Words, int] = defaultdict(int)
    elsewhere: defaultdict[Words, int] = defaultdict(int)
    for position, text in enumerate(texts):
        words, bit = text.split(), 1 << position
        for run in common & _proposals(words, reach):
            proposed[run] |= bit
        if len(words) > reach:
            for run in common.intersection(_pairs_and_triples(words)):
                elsewhere[run] |= bit
    return [
        Phrase(" ".join(run), proposed[run] | elsewhere[run], proposed[run])
        for run in sorted(common, key=lambda run: (len(run), -sum(map(len, run)), run))
    ]


def _proposals(words: list[str], reach: int) -> set[Words]:
    tail = reach // 4 + 1
    ends = [words] if len(words) <= reach else [words[: reach - tail], words[-tail:]]
    return set(chain(zip(set(words)), *map(_pairs_and_triples, ends)))


def _pairs_and_triples(words: list[str]) -> Iterator[Words]:
    second, third = words[1:], words[2:]
    return chain(zip(words, second, strict=False), zip(words, second, third, strict=False))
