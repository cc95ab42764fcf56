"""Someone else's numbers: when they pass, how much that proves, and what is said when they do not."""

import math
from statistics import NormalDist

import pytest

import crossprice as cp

MARKET = cp.Market(spot=100, vol=0.2, rate=0.05)
CALL = cp.Vanilla(type="call", strike=100, expiry=1)
# Black and Scholes's formulas, where d1 is 0.35 and d2 is 0.15.
N = NormalDist()
PRICE = 100 * N.cdf(0.35) - 100 * math.exp(-0.05) * N.cdf(0.15)
DELTA, VEGA = N.cdf(0.35), 100 * N.pdf(0.35)
THETA = -VEGA * 0.2 / 2 - 5 * math.exp(-0.05) * N.cdf(0.15)


def said(result):
    return " ".join(f"{finding.title}. {finding.evidence}" for finding in result.findings)


@pytest.mark.parametrize(("reported", "verdict"), [("10", "inconclusive"), ("10.0000", "fail"), (10.451, "pass")])
def test_a_price_passes_only_if_its_digits_show_it_to_be_equivalent(reported, verdict):
    assert cp.validate(CALL, MARKET, reported_price=reported).verdict == verdict


@pytest.mark.parametrize(("reported", "verdict"), [("0.637", "pass"), ("0.639", "fail"), ("0.6", "inconclusive")])
def test_a_greek_needs_three_digits(reported, verdict):
    assert cp.validate(CALL, MARKET, reported_delta=reported).verdict == verdict


@pytest.mark.parametrize(
    ("reported", "hint"),
    [
        ({"reported_price": PRICE}, "price looks to be per unit"),
        ({"reported_price": 1000 * 30 * PRICE}, "left out a multiplier"),
        ({"reported_price": -30 * PRICE}, "wrong sign"),
        ({"reported_price": 30 * PRICE, "reported_vega": 0.3 * VEGA}, "vega looks to be per 1%"),
        ({"reported_theta": THETA / 365}, "theta looks to be per unit and per day"),
        ({"reported_theta": 1.1 * 30 * THETA / 365}, "per day; give --units reported_theta=per-day. Read so"),
        ({"reported_delta": 30 * DELTA * 100}, "delta looks to be in cash"),
    ],
)
def test_units_and_sign_are_tried_first(reported, hint):
    result = cp.validate(CALL.replace(quantity=30), MARKET, **reported)
    assert result.verdict == "fail" and hint in said(result)
    assert "We get the reported number" not in said(result)


def test_a_zero_is_not_blamed_on_a_mistake_that_rounds_to_it():
    assert "We get the reported number" not in said(cp.validate(CALL, MARKET, reported_price=0))


def test_only_mistakes_that_can_apply_are_offered():
    # With the yield left out of d1, that is 0.35 again.
    mistaken = 100 * math.exp(-0.03) * N.cdf(0.35) - 100 * math.exp(-0.05) * N.cdf(0.15)
    words = said(cp.validate(CALL, MARKET.replace(dividend_yield=0.03), reported_price=mistaken))
    assert "missing from d1" in words and "reflection" not in words


@pytest.mark.parametrize(
    ("fields", "scale"),
    [
        ({"weights": [0.001, 0.002]}, 8.0),
        ({"weights": [1, -3]}, 6000.0),
        ({"style": "worst"}, 2000.0),
        ({"style": "rainbow", "weights": [0.75, 0.25]}, 3500.0),
    ],
)
def test_a_basket_s_scale_follows_its_weights(fields, scale):
    market = cp.BasketMarket(spot=[4000, 2000], vol=0.2, rate=0.0, correlation=0.5)
    result = cp.validate(cp.Basket(type="call", strike=scale / 2, expiry=0.5, **fields), market)
    assert (result.verdict, result.scale) == ("pass", pytest.approx(scale))


def test_a_pass_on_a_tiny_price_says_that_it_is_weak():
    far = CALL.replace(strike=200)
    assert "weak" in said(cp.validate(far, MARKET, reported_price="0.0010"))
    assert cp.validate(far, MARKET, reported_price="0.0010", tolerance_premium=0.01).verdict == "fail"
    assert "weak" not in said(cp.validate(CALL, MARKET))


@pytest.mark.parametrize(
    ("asked", "tolerance"),
    [
        ({"tolerance_premium": 0.01}, 0.01 * 3 * PRICE),
        ({"tolerance_money": 0.002}, 0.002),
        ({"tolerance_vol": 0.1}, 0.001 * 3 * VEGA),
        ({"tolerance_money": 0.002, "tolerance": 1e-3}, 0.3),
    ],
)
def test_other_tolerances(asked, tolerance):
    trade = CALL.replace(quantity=-3)
    inside, outside = (
        cp.validate(trade, MARKET, reported_price=-3 * PRICE + share * tolerance, **asked) for share in (0.8, 1.2)
    )
    assert inside.tolerance == pytest.approx(tolerance, rel=1e-3)
    assert (inside.verdict, outside.verdict) == ("pass", "fail")


def test_a_wide_tolerance_in_money_leaves_the_greeks_theirs():
    assert cp.validate(CALL, MARKET, reported_vega=1.01 * VEGA, tolerance_money=5).verdict == "fail"
