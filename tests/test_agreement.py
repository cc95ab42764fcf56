"""Features with no published figure: the engines against each other, and against values worked out here."""

import math

import numpy as np
import pytest

import crossprice as cp
from audit.trades import random_trade
from tests.helpers import ENGINES, MARKET, UP_AND_OUT, assert_agree, assert_covers, band

SLOPING = MARKET.replace(
    rate=cp.Curve(times=[0.25, 1], values=[0.02, 0.06], interpolation="linear"),
    vol=cp.Curve(times=[0.3, 0.6, 1], values=[0.3, 0.26, 0.24]),
)
PATH_DEPENDENT = [
    UP_AND_OUT.replace(rebate=2),
    UP_AND_OUT.replace(monitoring=4, knock="in"),
    cp.Touch(lower=85, touch="one", pay_at="hit", pays="asset", expiry=1),
    cp.Asian(type="call", strike=100, fixings=4, expiry=1),
    cp.Asian(type="put", fixings="continuous", expiry=1),
    cp.Lookback(type="call", expiry=1),
    cp.SlideIn(type="call", strike=100, lower=90, upper=120, fixings=4, expiry=1),
    cp.Vanilla(type="call", strike=90, exercise="american", expiry=1),
]


@pytest.mark.parametrize("contract", PATH_DEPENDENT, ids=lambda contract: contract.product)
@pytest.mark.parametrize("model", ["curves", "escrowed", "spot", "proportional"])
def test_grid_and_simulator_agree_on_curves_and_dividends(contract, model):
    amounts = [0.03, 0.02] if model == "proportional" else [3, 2]
    market = (
        SLOPING
        if model == "curves"
        else MARKET.replace(dividend_times=[0.3, 0.75], dividend_amounts=amounts, dividend_model=model)
    )
    value = assert_agree(
        contract, market, ("pde", "montecarlo"), accuracy=4e-4, effort=1 if model == "curves" else 0.25
    )
    assert abs(value - cp.price(contract, MARKET).value) > 0.01


@pytest.mark.parametrize(
    "contract",
    [
        UP_AND_OUT.replace(window_start=0.3, window_end=0.7, lower=85, rebate=-1),
        UP_AND_OUT.replace(upper=95, window_start=0.25, knock="in", rebate=2),
        UP_AND_OUT.replace(window_end=0.5, monitoring=6, upper_growth=0.1),
        UP_AND_OUT.replace(monitoring="expiry", delivery=1.1, premium_time=0.02, quantity=-3),
        cp.Barrier(lower=80, knock="out", pays="linear", asset_amount=-0.5, cash_amount=70, expiry=1),
        cp.Touch(
            lower=90, upper=115, lower_growth=-0.1, upper_growth=0.05, touch="one", pay_at="hit", pays="asset", expiry=1
        ),
        cp.Corridor(lower=85, upper=125, fixings=4, past_fixings=[100], style="no_touch", expiry=1),
        cp.Fader(
            type="put",
            strike=105,
            lower=70,
            upper=140,
            fade="out",
            fade_time=0.4,
            fade_lower=95,
            fade_upper=110,
            expiry=1,
        ),
        cp.Lookback(type="put", monitoring=[0.2, 0.5], running_max=105, expiry=1),
        cp.Asian(type="call", strike=100, fixings="continuous", past_fixings=[95], weights=[1, 3], expiry=1),
    ],
    ids=lambda contract: contract.product,
)
def test_three_engines_agree(contract):
    assert_agree(contract, MARKET)


@pytest.mark.parametrize("engine", ENGINES)
def test_zero_vol_drifts_into_the_barrier(engine):
    # The forward reaches 103 when exp(0.05 t) = 1.03, so the rebate is discounted by just that factor.
    trade = cp.Barrier(type="call", strike=100, upper=103, knock="out", rebate=2, expiry=1)
    assert_covers(cp.price(trade, cp.Market(spot=100, vol=0, rate=0.05), engine=engine), 2 / 1.03, 1e-12)


@pytest.mark.parametrize("engine", ENGINES)
def test_an_asian_sure_to_be_exercised_is_a_forward(engine):
    trade = cp.Asian(type="call", strike=50, fixings=[0.5, 1], past_fixings=[120, 120], expiry=1)
    mean = (240 + 100 * math.exp(0.015) + 100 * math.exp(0.03)) / 4
    assert_covers(cp.price(trade, MARKET, engine=engine), math.exp(-0.05) * (mean - 50), 1e-12)


@pytest.mark.parametrize("spot", [80, 100, 120, 128])
def test_greeks_of_the_up_and_out_call(spot):
    exact, grid, paths = (
        cp.price(UP_AND_OUT, MARKET.replace(spot=spot), engine=name, greeks=True)
        for name in ("analytic", "pde", "montecarlo")
    )
    for name, value in grid.greeks.items():
        assert value == pytest.approx(exact.greeks[name], rel=1e-3), name
        assert paths.greeks[name] == pytest.approx(exact.greeks[name], rel=0.05), name
        assert abs(paths.greeks[name] - exact.greeks[name]) <= band(paths, name), name


@pytest.mark.parametrize(
    "contract",
    [
        cp.Digital(type="call", strike=105, expiry=1),
        UP_AND_OUT.replace(monitoring=6),
        cp.Asian(type="put", strike=100, fixings=4, expiry=1),
        cp.Lookback(type="put", running_max=110, expiry=1),
        cp.Vanilla(type="put", strike=100, exercise="american", expiry=1),
        cp.Chooser(choice_time=0.3, strike=100, expiry=1),
    ],
    ids=lambda contract: contract.product,
)
def test_greeks_agree_and_are_sharp(contract):
    market = MARKET.replace(dividend_times=0.6, dividend_amounts=2) if contract.product == "digital" else MARKET
    exact = cp.price(contract, market, greeks=True)
    for other in (cp.price(contract, market, engine=name, greeks=True) for name in ("pde", "montecarlo")):
        assert len(other.greeks) == 6 + bool(market.dividend_times)
        for name, value in other.greeks.items():
            assert abs(value - exact.greeks[name]) <= band(other, name) + exact.greek_errors[name], (other.engine, name)
            assert other.greek_errors[name] < 0.05 * abs(value), (other.engine, name)


@pytest.mark.parametrize("kind", ["quanto", "compo"])
def test_currency_adjustments_against_two_simulated_factors(kind):
    """Simulate under the asset's own currency, where neither drift holds any adjustment, and convert each payoff."""
    own, paid, vol, fx_vol, rho, fx = 0.01, 0.05, 0.25, 0.15, -0.6, 1.3
    first, second = np.random.default_rng(0).standard_normal((2, 2_000_000))
    prices = 100 * np.exp(own - 0.02 - vol**2 / 2 + vol * first)
    # Units of the asset's currency per unit of the payoff currency.
    inverse = np.exp(own - paid - fx_vol**2 / 2 - fx_vol * (rho * first + math.sqrt(1 - rho**2) * second)) / fx
    payoffs = np.maximum(prices - 100, 0) if kind == "quanto" else np.maximum(prices / inverse - 130, 0)
    values = fx * math.exp(-own) * payoffs * inverse
    fields = {"quanto_rate": own} if kind == "quanto" else {"compo_fx": fx}
    call = cp.Vanilla(type="call", strike=100 if kind == "quanto" else 130, expiry=1)
    found = assert_agree(call, MARKET.replace(fx_vol=fx_vol, fx_correlation=rho, **fields))
    assert abs(found - values.mean()) < 4 * values.std() / math.sqrt(values.size)


@pytest.mark.parametrize(
    "fields",
    [{"quanto_rate": 0.01, "quanto_fx": 2}, {"compo_fx": 1.1}, {"compounding": "annual"}, {"growth_rate": 0.0}],
)
def test_greeks_are_per_unit_of_the_quoted_input(fields):
    market = MARKET.replace(**fields, **({"fx_vol": 0.1, "fx_correlation": 0.4} if "fx" in str(fields) else {}))
    trade = UP_AND_OUT.replace(premium_time=0.1, quantity=3)
    greeks = cp.price(trade, market, greeks=True).greeks
    for name, quote in (("delta", "spot"), ("vega", "vol"), ("rho", "rate"), ("rho_dividend", "dividend_yield")):
        up, down = (
            cp.price(trade, market.replace(**{quote: getattr(market, quote) + move})).value for move in (1e-5, -1e-5)
        )
        assert greeks[name] == pytest.approx((up - down) / 2e-5, rel=1e-6), name


# Draws on which an engine's error bar once failed to cover.
@pytest.mark.parametrize(
    ("number", "product"), [(684, None), (773, None), (1034, None), (3, "digital"), (406, "slide_in"), (1007, "asian")]
)
def test_hard_random_trades(number, product):
    assert_agree(*random_trade(number, product)[:2], ("analytic", "montecarlo"), accuracy=math.inf, effort=0.125)


DROPPING = MARKET.replace(dividend_times=[0.3, 0.75], dividend_amounts=[3, 2], dividend_model="spot")
BERMUDAN = UP_AND_OUT.replace(monitoring=6, exercise="bermudan", exercise_dates=4)


@pytest.mark.parametrize(
    ("contract", "market"),
    [
        (BERMUDAN.replace(rebate=-1), MARKET),
        (BERMUDAN.replace(expiry=6.416467656262112, exercise_dates=12, monitoring=4), MARKET),
        (BERMUDAN.replace(type="put", knock="in", upper=105, rebate=2), DROPPING),
        (cp.Chooser(choice_time=0.5, strike=100, expiry=1), DROPPING),
        (cp.Compound(type="put", strike=9, expiry=0.5, inner_type="call", inner_strike=95, inner_expiry=1), DROPPING),
    ],
)
def test_decisions_by_quadrature_and_on_the_grid(contract, market):
    assert_agree(contract, market, ("analytic", "pde"))


def test_a_swap_on_a_principal_with_escrowed_dividends():
    swap, market = cp.EquitySwap(resets=4, basis="principal", expiry=1), DROPPING.replace(dividend_model="escrowed")
    assert_agree(swap, market, ("analytic", "montecarlo"))


@pytest.mark.parametrize(
    "fields",
    [
        {"exercise": "american"},
        # In the money at the barrier, so that it pays to exercise just before an observation.
        {"exercise": "american", "monitoring": 4},
        {"exercise": "american", "type": "put", "knock": "in", "upper": 110, "rebate": 1, "window_start": 0.2},
        {"exercise": "bermudan", "exercise_dates": 4, "lower": 80, "rebate": 2},
    ],
)
def test_early_exercise_behind_a_barrier_on_the_grid_and_the_lattice(fields):
    assert_agree(UP_AND_OUT.replace(**fields), MARKET, ("pde", "lattice"))


def test_a_barrier_under_the_escrow_is_out_of_reach_however_large_the_variance():
    market = cp.Market(spot=100, vol=2.2, rate=0.14, dividend_times=[10], dividend_amounts=[5])
    touch = cp.Touch(lower=0.01, touch="one", pay_at="hit", expiry=10)
    # It can be hit only as the dividend goes, when the price falls to its lognormal part.
    mean, deviation = math.log(100 - 5 * math.exp(-1.4)) + 1.4 - 2.2**2 * 5, 2.2 * math.sqrt(10)
    truth = math.exp(-1.4) * math.erfc((mean - math.log(0.01)) / deviation / math.sqrt(2)) / 2
    for engine in ("pde", "montecarlo"):
        assert_covers(cp.price(touch, market, engine=engine, effort=0.125), truth)


def test_a_payment_that_only_the_pilot_saw_leaves_an_honest_error():
    assert_agree(*random_trade(2135)[:2], ("analytic", "montecarlo"), seed=2135)


@pytest.mark.parametrize(
    "contract", [UP_AND_OUT, cp.Lookback(type="call", expiry=1), PATH_DEPENDENT[4]], ids=lambda c: c.product
)
def test_simulated_theta_under_curves_with_knots(contract):
    market = MARKET.replace(
        vol=cp.Curve(times=[0.5, 1], values=[0.22, 0.26]), rate=cp.Curve(times=[0.5, 1], values=[0.03, 0.045])
    )
    grid, paths = (
        cp.price(contract, market, engine=engine, greeks=True, paths=2**17) for engine in ("pde", "montecarlo")
    )
    band = 5 * paths.greek_errors["theta"] + grid.greek_errors["theta"]
    assert abs(paths.greeks["theta"] - grid.greeks["theta"]) < band < 0.05


@pytest.mark.parametrize(("model", "amounts"), [("spot", [3, 2]), ("escrowed", [3, 2]), ("proportional", [0.03, 0.02])])
@pytest.mark.parametrize("contract", [cp.Digital(type="put", strike=95, expiry=1), UP_AND_OUT], ids=lambda c: c.product)
def test_simulated_greeks_of_a_jump_in_the_payoff_with_dividends(contract, model, amounts):
    market = DROPPING.replace(dividend_model=model, dividend_amounts=amounts)
    grid, paths = (
        cp.price(contract, market, engine=engine, greeks=True, paths=2**16) for engine in ("pde", "montecarlo")
    )
    for name, greek in paths.greeks.items():
        assert abs(greek - grid.greeks[name]) < 5 * paths.greek_errors[name] + grid.greek_errors[name], name
    assert paths.greek_errors["dividend_delta"] < abs(grid.greeks["dividend_delta"]) / 10


@pytest.mark.parametrize("number", [370, 1030, 1129])
def test_continuous_monitoring_under_bent_curves_needs_few_paths(number):
    """A lookback, a double touch with a dividend, and a rebate at a moving barrier."""
    assert_agree(*random_trade(number)[:2], ("pde", "montecarlo"), paths=2**18)


def test_stochastic_vol_takes_shorter_steps_until_their_bias_is_immaterial():
    assert_agree(*random_trade(2838)[:2], ("analytic", "montecarlo"), accuracy=5e-5)


@pytest.mark.parametrize(("kind", "strike"), [("call", 100), ("put", 100), ("call", 100.05), ("put", 100.05)])
def test_greeks_of_a_lookback_on_dates_keep_to_one_side_of_the_kink_at_its_strike(kind, strike):
    trade = cp.Lookback(type=kind, strike=strike, monitoring=12, expiry=1)
    exact, grid = (cp.price(trade, MARKET, engine=engine, greeks=True) for engine in ("analytic", "pde"))
    for name in ("delta", "gamma"):
        assert abs(exact.greeks[name] - grid.greeks[name]) < band(exact, name) + band(grid, name) < 1e-4
    # The price is homogeneous of degree 1 in spot and strike.
    assert 100 * exact.greeks["delta"] + strike * exact.greeks["dual_delta"] == pytest.approx(exact.value, rel=1e-5)
