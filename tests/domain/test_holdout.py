"""Scores on unseen labels, and the splits that keep them unseen."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spanloom.domain import holdout

LABELS = [True] * 60 + [False] * 40
grouped = st.lists(st.tuples(st.booleans(), st.integers(0, 25)), min_size=1, max_size=80)


def test_the_figures_of_a_known_confusion_matrix():
    scored = holdout.score(LABELS, [True] * 50 + [False] * 10 + [True] * 5 + [False] * 35)
    assert (scored.accuracy, scored.n, scored.majority_baseline) == (0.85, 100, 0.6)
    assert (scored.precision, scored.recall) == (50 / 55, 50 / 60)
    assert scored.kappa == pytest.approx((0.85 - 0.51) / 0.49)
    assert scored.interval == pytest.approx((0.767, 0.907), abs=0.001)
    assert scored.beats_baseline


def test_guessing_the_commoner_label_earns_nothing():
    scored = holdout.score([False] * 95 + [True] * 5, [False] * 100)
    assert (scored.accuracy, scored.precision, scored.recall) == (0.95, None, 0)
    assert (scored.kappa, scored.beats_baseline) == (0, False)


def test_a_crash_is_a_wrong_answer():
    assert holdout.score([True, False, True, False], [None, None, True, False]).accuracy == 0.5


def test_random_guesses_hardly_ever_beat_the_baseline():
    rng, labels = random.Random(0), [True, False] * 15
    scores = [holdout.score(labels, rng.sample(labels, 30)) for _ in range(500)]
    assert sum(each.beats_baseline for each in scores) <= 5


def test_copies_of_a_trace_do_not_narrow_the_interval():
    labels, said = [True, False] * 5, [True, False] * 4 + [False, True]
    copied = holdout.score(labels * 10, said * 10, list(range(10)) * 10)
    assert copied.interval == pytest.approx(holdout.score(labels, said).interval)
    assert not copied.beats_baseline


@given(grouped)
def test_folds_hold_each_label_once_and_part_no_group(rows):
    labels, groups = zip(*rows, strict=True)
    folds = holdout.folds(labels, groups, 5)
    assert sorted(each for fold in folds for each in fold) == list(range(len(rows)))
    assert sum(len({groups[each] for each in fold}) for fold in folds) == len(set(groups))


@given(grouped)
def test_a_split_has_both_kinds_on_each_side_or_a_reason(rows):
    labels, groups = zip(*rows, strict=True)
    split = holdout.split(labels, groups)
    assert sorted(split.training + split.held_out) == list(range(len(rows)))
    assert bool(split.held_out) != bool(split.reason)
    assert not {groups[at] for at in split.training} & {groups[at] for at in split.held_out}
    for side in (split.training, split.held_out) if split.held_out else ():
        assert {labels[at] for at in side} == {True, False}


def test_a_third_is_set_aside_in_the_labels_own_proportions():
    held_out = holdout.split(LABELS, range(100)).held_out
    assert (len(held_out), sum(LABELS[at] for at in held_out)) == (33, 20)
