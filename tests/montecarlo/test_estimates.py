import tracemalloc

import numpy as np
import pytest

import crossprice as cp
from tests.helpers import MARKET, UP_AND_OUT, assert_covers

DAILY = UP_AND_OUT.replace(monitoring=100)


def simulate(contract, market=MARKET, **settings):
    return cp.price(contract, market, engine="montecarlo", **settings)


@pytest.mark.parametrize("sampler", ["sobol", "pseudo"])
@pytest.mark.parametrize(
    "contract",
    [DAILY, cp.Vanilla(type="put", strike=100, exercise="bermudan", exercise_dates=4, expiry=1)],
    ids=["barrier", "bermudan"],
)
def test_the_same_bits_for_any_number_of_jobs(contract, sampler):
    first, *others = (simulate(contract, sampler=sampler, paths=20_000, jobs=jobs, greeks=True) for jobs in (1, 2, 5))
    assert others == [first, first]
    assert simulate(contract, sampler=sampler, paths=20_000, seed=1).value != first.value


@pytest.mark.parametrize("sampler", ["sobol", "pseudo"])
@pytest.mark.parametrize(
    "contract",
    [
        cp.Digital(type="call", strike=104, expiry=1),
        UP_AND_OUT.replace(monitoring=8),
        cp.Vanilla(type="call", strike=300, expiry=1),
    ],
    ids=["digital", "barrier", "rare"],
)
def test_intervals_cover_as_often_as_they_say(contract, sampler):
    truth = cp.price(contract, MARKET).value
    runs = [simulate(contract, sampler=sampler, paths=16_384, seed=seed, jobs=1) for seed in range(200)]
    # 190 of 200 are expected, with a deviation of 3.
    assert 180 <= sum(abs(run.value - truth) <= 2 * run.error for run in runs) <= 198


def test_a_sample_in_which_nothing_paid_has_an_error():
    narrow = cp.RangeDigital(lower=100, upper=100.000001, expiry=1)
    found = simulate(narrow, paths=1024)
    assert found.value == 0
    assert_covers(found, cp.price(narrow, MARKET).value)


def test_it_runs_to_the_target_or_the_budget():
    assert simulate(UP_AND_OUT, tolerance=1e-6).error <= 1e-5 < simulate(UP_AND_OUT, tolerance=1e-3).error
    assert simulate(DAILY, tolerance=1e-9, effort=0.01).paths < 300_000


def test_memory_is_flat_in_the_paths():
    peaks = []
    for paths in (2**17, 2**17, 2**22):
        tracemalloc.start()
        simulate(UP_AND_OUT, paths=paths, jobs=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1] < 5e6


def test_each_variance_reduction_is_unbiased_and_helps():
    runs = [
        simulate(UP_AND_OUT.replace(monitoring=12), sampler="sobol", paths=2**17, variance_reduction=name)
        for name in ("none", "all")
    ]
    for run in runs:
        assert_covers(run, cp.price(UP_AND_OUT.replace(monitoring=12), MARKET).value)
    assert np.divide(*(run.error for run in runs)) > 3
