import numpy as np
import pytest

import crossprice as cp
from crossprice.validation import monitoring
from tests.helpers import MARKET, UP_AND_OUT


def curves(result):
    return {(curve.method, curve.axis): curve for curve in result.convergence.curves}


def test_orders_of_all_schemes_and_the_lattice():
    result = cp.converge(cp.Vanilla(type="call", strike=105, expiry=1), MARKET)
    found = curves(result)
    assert result.verdict == "pass"
    for key, order in {
        ("tr-bdf2", "time"): 2,
        ("lawson-morris", "space"): 2,
        ("implicit-euler", "time"): 1,
        ("lattice", "time"): 1,
        ("pseudo, plain", "paths"): 0.5,
    }.items():
        assert found[key].observed_order == pytest.approx(order, abs=0.2), key
    assert found["sobol, all reductions", "paths"].variance_reduction_factor > 1000
    delta = next(sweep for sweep in result.convergence.profiles if sweep.quantity == "delta")
    exact = [
        cp.price(cp.Vanilla(type="call", strike=105, expiry=1), MARKET.replace(spot=spot), greeks=True).greeks["delta"]
        for spot in delta.at
    ]
    assert delta.lines["tr-bdf2"] == pytest.approx(exact, abs=2e-4)


def test_a_grid_that_misses_the_barrier_is_a_finding():
    result = cp.converge(UP_AND_OUT, MARKET, aligned=False)
    assert result.verdict == "fail"
    assert curves(result)["tr-bdf2", "grid"].observed_order < 1.5
    assert any("tr-bdf2 falls short" in finding.title for finding in result.findings)


@pytest.mark.parametrize(
    "trade",
    [cp.Digital(type="call", strike=105, expiry=1), UP_AND_OUT.replace(monitoring=4)],
    ids=["digital", "discrete barrier"],
)
def test_only_crank_nicolsons_gamma_rings(trade):
    variation = {
        scheme: np.abs(np.diff(gamma)).sum()
        for scheme, gamma in cp.converge(trade, MARKET, effort=0.1).convergence.ringing.lines.items()
    }
    assert variation["crank-nicolson"] > 5 * variation["tr-bdf2"]
    assert variation["rannacher"] == pytest.approx(variation["tr-bdf2"], rel=0.05)


@pytest.fixture
def short_ladder(monkeypatch):
    monkeypatch.setattr(monitoring, "LADDER", (1, 4, 16, 32, 64, 128, 256))


@pytest.mark.usefixtures("short_ladder")
@pytest.mark.parametrize(
    ("trade", "orders"),
    [
        (
            UP_AND_OUT.replace(monitoring=[0.1, 0.2, 0.7, 1]),
            {"continuous formula": 0.5, "broadie-glasserman-kou": 1, "richardson": 1},
        ),
        (
            cp.Lookback(type="put", monitoring=12, expiry=1),
            {"continuous formula": 0.5, "broadie-glasserman-kou": 1, "broadie-glasserman-kou-2": 1.5},
        ),
        (
            cp.Asian(type="call", strike=100, fixings=6, past_fixings=[99, 101], expiry=1),
            {"continuous formula": 1, "richardson": 2},
        ),
    ],
    ids=["barrier", "lookback", "asian"],
)
def test_monitoring_orders_match_theory(trade, orders):
    result = cp.bias(trade, MARKET)
    study, fitted = result.bias, {curve.method: curve.observed_order for curve in result.bias.orders}
    assert result.verdict == "pass" and {rung.confirmed for rung in study.ladder} == {"pass"}
    assert {name: fitted[name] for name in orders} == pytest.approx(orders, abs=0.15)
    assert study.own.discrete_price == cp.price(trade, MARKET).value
    assert study.own.greek_bias.keys() == {"delta", "gamma", "vega"}
    naive, *_, bridge = study.simulation
    assert bridge.errors[-1] < naive.errors[-1] / 3
    assert f"{abs(study.own.bias):.3g}" in study.conclusions[0]


@pytest.mark.usefixtures("short_ladder")
def test_the_study_reproduces_broadie_glasserman_and_kou():
    # Their 1997 table 2.1: a down-and-out call with the barrier at 97 and 50 dates.
    trade = cp.Barrier(type="call", strike=100, lower=97, knock="out", monitoring=50, expiry=0.2)
    study = cp.bias(trade, cp.Market(spot=100, vol=0.3, rate=0.1)).bias
    assert (study.continuous_price, study.own.discrete_price) == pytest.approx((3.060, 3.834), abs=5e-4)
    # The shift fails next to the barrier, and is good a few steps' deviations away.
    near, far = study.shift_map.values[4][0], study.shift_map.values[4][7]
    assert near > 0.01 > far
