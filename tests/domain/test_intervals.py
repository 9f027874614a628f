"""Intervals agree with SciPy and statsmodels, and A/A tests mislead about 5% of the time."""

import random

import pytest
from scipy import stats
from statsmodels.stats.proportion import confint_proportions_2indep, proportion_confint

from spanloom.domain.events import Assignment, EventHead, Exposure, Unit, UnitType
from spanloom.domain.experiments import analyse
from spanloom.domain.intervals import Estimate, Mean, Share, t_critical

SHARES = [(0, 1), (1, 1), (0, 20), (20, 20), (3, 10), (81, 263), (1, 50_000), (24_000, 50_000)]


@pytest.mark.parametrize("freedom", [1, 1.01, 1.5, 2, 3, 7.3, 30, 999.5, 49_999])
def test_critical_values_are_scipys(freedom):
    assert t_critical(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), rel=1e-8)


@pytest.mark.parametrize("ours", SHARES)
def test_shares_are_those_of_statsmodels(ours):
    wilson = proportion_confint(*ours, method="wilson")
    assert Share(*ours).estimate().interval == pytest.approx(wilson, abs=1e-12)
    for theirs in SHARES:
        newcombe = confint_proportions_2indep(*ours, *theirs, method="newcomb")
        assert Share(*ours).minus(Share(*theirs)).interval == pytest.approx(newcombe, abs=1e-12)


@pytest.mark.parametrize("sizes", [(2, 2), (2, 40), (9, 5), (300, 2_000)])
@pytest.mark.parametrize("offset", [0, 1e6])
def test_means_are_scipys(sizes, offset):
    chance = random.Random(1)
    ours = [offset + chance.lognormvariate(0, 1) for _ in range(sizes[0])]
    theirs = [offset + chance.gauss(2, 5) for _ in range(sizes[1])]
    student = stats.ttest_1samp(ours, 0).confidence_interval()
    welch = stats.ttest_ind(ours, theirs, equal_var=False).confidence_interval()
    assert Mean.of(ours).estimate().interval == pytest.approx(tuple(student), abs=1e-6)
    assert Mean.of(ours).minus(Mean.of(theirs)).interval == pytest.approx(tuple(welch), abs=1e-6)


def test_one_unit_gives_no_interval():
    assert Mean.of([3]).estimate() == Estimate(3, None)
    assert Mean.of([3]).minus(Mean.of([1, 1])) == Estimate(2, None)


def test_rounding_error_is_not_a_difference():
    assert not Mean.of([0.1 + 0.2] * 4).minus(Mean.of([0.3] * 4)).excludes_zero
    assert Mean.of([0.4] * 4).minus(Mean.of([0.3] * 4)).excludes_zero


@pytest.mark.parametrize("scale", [1e-300, 1e299])
def test_extreme_values_neither_overflow_nor_vanish(scale):
    plain = Mean.of([1, 2, 4]).minus(Mean.of([3, 9])).interval
    scaled = Mean.of([scale, 2 * scale, 4 * scale]).minus(Mean.of([3 * scale, 9 * scale])).interval
    assert [each / scale for each in scaled] == pytest.approx(plain)


def same_experience(chance, units):
    """Units differ in habit and send many events: counting events would understate the noise."""
    for number in range(units):
        unit, assignments = Unit(UnitType.USER, str(number)), [Assignment("e", chance.choice("ab"))]
        usual, keenness = chance.lognormvariate(6, 0.5), chance.random() / 2
        for _ in range(chance.randint(1, 5)):
            kind = "accepted" if chance.random() < keenness else "generated"
            head = EventHead("", kind, unit, 0, 0, 0, assignments)
            yield Exposure(head, {"ms": chance.gauss(usual, 30)})


def test_an_a_a_test_is_significant_about_one_time_in_twenty():
    chance, runs = random.Random(0), 2_000
    treated = [analyse(same_experience(chance, 120)).variants[1] for _ in range(runs)]
    shares = sum(each.shares["accepted"].difference.excludes_zero for each in treated) / runs
    means = sum(each.means["ms"].difference.excludes_zero for each in treated) / runs
    print(f"significant: {shares:.2%} of shares, {means:.2%} of means")
    assert (shares, means) == pytest.approx((0.05, 0.05), abs=0.015)  # Three standard errors.
