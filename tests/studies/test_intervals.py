from collections import Counter
from random import Random

import pytest

from hoplab.studies.runner import intervals
from hoplab.studies.runner.intervals import Estimate, Sums


@pytest.mark.parametrize(
    ("hits", "trials", "low", "high"),
    [(81, 263, 0.2553, 0.3662), (15, 148, 0.0624, 0.1605), (0, 20, 0.0, 0.1611), (1, 29, 0.0061, 0.1718)],
)
def test_a_share_has_the_limits_of_newcombes_examples(hits, trials, low, high):
    estimate = intervals.share(hits, trials)
    assert (estimate.low, estimate.high) == pytest.approx((low, high), abs=5e-5)


@pytest.mark.parametrize(
    ("freedom", "quantile"), [(1, 12.706), (5, 2.571), (10, 2.228), (30, 2.042), (10**6, 1.96)]
)
def test_students_t_is_that_of_the_tables(freedom, quantile):
    assert intervals.student_t(freedom) == pytest.approx(quantile, abs=1e-3)


def dice(rng):
    return Counter(rng.choices(range(1, 7), k=200))


def lumpy_share(rng):
    """Within a trial the items go together, so an interval that counted them would be too narrow."""
    return sum((Sums.of(rng.randint(0, 100), 100) for _ in range(20)), Sums())


def paired(rng):
    outcomes = Counter(rng.choices("gl=", [0.1, 0.04, 0.86], k=200))
    return intervals.paired_difference(outcomes["g"], outcomes["l"], 200)


@pytest.mark.parametrize(
    ("estimate", "truth"),
    [
        (lambda rng: intervals.mean(dice(rng)), 3.5),
        (lambda rng: intervals.variance(dice(rng)), 35 / 12),
        (lambda rng: lumpy_share(rng).share(), 0.5),
        (lambda rng: lumpy_share(rng).ratio(), 0.5),
        (paired, 0.06),
    ],
)
def test_nineteen_intervals_in_twenty_hold_the_truth(estimate, truth):
    rng = Random(1)
    estimates = [estimate(rng) for _ in range(600)]
    assert 0.92 < sum(each.low <= truth <= each.high for each in estimates) / len(estimates) < 0.98


def test_too_little_data_gives_no_interval_rather_than_a_narrow_one():
    assert intervals.mean({4: 1}) == Estimate(4.0, trials=1)
    assert (Sums.of(0, 9) + Sums.of(0, 9)).ratio() == Estimate(0.0, trials=2)
    assert (Sums.of(0, 9) + Sums.of(0, 9)).share().high > 0.1
    assert intervals.share(0, 0).value is intervals.mean({}).value is Sums.of(0, 0).share().value is None


def test_the_limits_of_a_share_are_cut_at_0_and_1():
    sums = Sums.of(0, 1) + Sums.of(0.9, 1)
    assert sums.ratio().low < 0 < 1 < sums.ratio().high
    assert sums.ratio().as_share() == Estimate(0.45, 0, 1, 2)
