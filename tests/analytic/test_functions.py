import math

import mpmath as mp
import numpy as np
import pytest
from scipy.integrate import quad

import crossprice as cp
from tests.helpers import MARKET, UP_AND_OUT

QUOTES = {"vol": 0.25, "rate": 0.05, "dividend_yield": 0.02}


def test_arrays_broadcast_over_numbers_and_words():
    spots, kinds = np.array([[90.0], [100.0], [135.0]]), ["call", "put"]
    for monitoring in ("continuous", 4):
        values = cp.analytic.barrier(
            spot=spots,
            **QUOTES,
            type=kinds,
            strike=100,
            expiry=1,
            upper=130,
            knock="out",
            rebate=2,
            monitoring=monitoring,
        )
        trades = [UP_AND_OUT.replace(type=kind, rebate=2, monitoring=monitoring) for kind in kinds]
        assert values == pytest.approx(
            np.array([[cp.price(trade, MARKET.replace(spot=spot)).value for trade in trades] for spot in spots.ravel()])
        )


@pytest.mark.parametrize(
    "fields",
    [
        {"knock": "out", "upper": 130},
        {"knock": "in", "lower": 85, "rebate": 2},
        {"knock": "out", "lower": 85, "rebate": 2},
    ],
)
def test_large_arrays_match_scalars_in_every_regime(fields):
    draw = np.random.default_rng(1)
    spots, vols, expiries = (
        draw.uniform(70, 140, 40_000),
        draw.choice([0, 0.002, 0.2, 1.5], 40_000, p=[0.001, 0.2, 0.6, 0.199]),
        draw.uniform(0, 3, 40_000),
    )
    values = cp.analytic.barrier(spot=spots, vol=vols, rate=0.05, expiry=expiries, type="put", strike=105, **fields)
    for k in range(0, 40_000, 97):
        scalar = cp.price(
            cp.Barrier(type="put", strike=105, expiry=expiries[k], **fields),
            cp.Market(spot=spots[k], vol=vols[k], rate=0.05),
        )
        assert values[k] == pytest.approx(scalar.value, abs=1e-11)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"vol": [0.2, -0.1]}, r"vol: .* \(at index 1\)"),
        ({"spot": [100, math.nan]}, "spot: "),
        ({"lower": [90, 140]}, "lower: must be below"),
        ({"spot": [1, 2, 3], "vol": [0.1, 0.2]}, "do not broadcast"),
        ({"rebate": [1, math.inf]}, "rebate: "),
        ({"upper": [130, -1]}, "upper: "),
    ],
)
def test_bad_elements_are_named(change, message):
    with pytest.raises(cp.InputError, match=message):
        cp.analytic.barrier(
            **{"spot": 100, **QUOTES, "type": "call", "strike": 100, "expiry": 1, "upper": 130, "knock": "out"} | change
        )


def test_hitting_time_is_inverse_gaussian():
    from scipy.stats import invgauss

    where, distance, drift = {"spot": 100, "vol": 0.2, "rate": 0.1, "upper": 120}, math.log(1.2), 0.08
    law, times = invgauss(0.04 / drift / distance, scale=distance**2 / 0.04), np.array([0.1, 1, 5])
    assert cp.analytic.hitting_time_density(time=times, **where) == pytest.approx(law.pdf(times))
    assert cp.analytic.hitting_time_distribution(time=times, **where) == pytest.approx(law.cdf(times))
    assert cp.analytic.hit_probability(expiry=1, **where) == pytest.approx(law.cdf(1))
    assert cp.analytic.hitting_time_mean(**where) == pytest.approx(distance / drift)
    assert cp.analytic.hitting_time_mean(expiry=2, **where) == pytest.approx(quad(law.sf, 0, 2)[0])
    assert cp.analytic.hitting_time_mean(**where | {"rate": 0.0}) == math.inf


def test_mean_exit_time_without_drift_is_the_product_of_the_distances():
    mean = cp.analytic.hitting_time_mean(spot=100, vol=0.2, rate=0.02, lower=80, upper=120)
    assert mean == pytest.approx(math.log(1.2) * math.log(1.25) / 0.04)


@pytest.mark.parametrize(
    ("kind", "strike", "vol", "expiry"),
    [
        ("call", 100, 0.2, 1),
        ("call", 300, 0.05, 1),
        ("put", 20, 0.1, 0.3),
        ("put", 100, 3, 5),
        ("call", 100.1, 0.3, 1e-5),
        ("call", 70, 0.2, 1),
    ],
)
def test_implied_vol_in_the_wings(kind, strike, vol, expiry):
    trade = cp.Vanilla(type=kind, strike=strike, expiry=expiry)
    assert cp.implied_vol(trade, MARKET, cp.price(trade, MARKET.replace(vol=vol)).value) == pytest.approx(vol, rel=1e-9)


def test_a_barrier_has_every_root_found_even_when_they_nearly_touch():
    vols = np.linspace(0.02, 0.3, 28_001)
    prices = cp.analytic.barrier(
        spot=100, vol=vols, rate=0.05, dividend_yield=0.02, type="call", strike=100, upper=130, knock="out", expiry=1
    )
    for target in (4.0, prices.max() - 1e-5):
        assert cp.implied_vols(UP_AND_OUT, MARKET, target) == pytest.approx(
            vols[np.flatnonzero(np.diff(prices > target))], abs=2e-5
        )
    with pytest.raises(cp.InputError, match="2 vols give it"):
        cp.implied_vol(UP_AND_OUT, MARKET, 4.0)
    with pytest.raises(cp.InputError, match="no vol"):
        cp.implied_vol(UP_AND_OUT, MARKET, 20.0)


def test_the_shift_is_the_continuous_formula_at_a_moved_barrier():
    beta = float(-mp.zeta(0.5) / mp.sqrt(2 * mp.pi))
    shifted = cp.price(UP_AND_OUT.replace(monitoring=25), MARKET, method="broadie-glasserman-kou")
    assert shifted.approximate
    assert shifted.value == pytest.approx(
        cp.price(UP_AND_OUT.replace(upper=130 * math.exp(beta * 0.25 / 5)), MARKET).value, rel=1e-13
    )


def test_turnbull_wakeman_matches_two_moments():
    times = np.array([0.25, 0.5, 0.75])
    forwards = 100 * np.exp(0.03 * times) / 3
    variance = math.log(forwards @ np.exp(0.0625 * np.minimum.outer(times, times)) @ forwards / forwards.sum() ** 2)
    black = cp.Market(spot=forwards.sum(), vol=math.sqrt(variance / 0.75), rate=0.05, growth_rate=0)
    found = cp.price(cp.Asian(type="call", strike=95, fixings=3, expiry=0.75), MARKET, method="turnbull-wakeman")
    assert found.approximate
    assert found.value == pytest.approx(cp.price(cp.Vanilla(type="call", strike=95, expiry=0.75), black).value)
