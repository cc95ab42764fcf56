"""Every closed form against 50 digits, from ordinary inputs to the corners."""

import math
import random

import mpmath as mp
import numpy as np
import pytest

import crossprice as cp
from crossprice.contracts import PRODUCTS
from tests.analytic.oracle import Textbook

CASES = 250


def corner(draw):
    def spread(low, high):
        return math.exp(draw.uniform(math.log(low), math.log(high)))

    spot, vol, expiry = spread(1e-4, 1e6), spread(1e-3, 3), spread(1 / 525_600, 50)
    rate = draw.uniform(-0.02, 0.15)
    income = draw.choice([rate, rate + 1e-13, rate - 1e-7, draw.uniform(-0.02, 0.15), draw.uniform(-0.02, 0.15)])
    move = min(vol * math.sqrt(expiry) + abs(rate - income) * expiry * draw.random(), 3)
    down, up = (
        move * draw.choice([spread(1e-8, 1e-2), draw.uniform(0.05, 2), draw.uniform(0.05, 2), draw.uniform(3, 6)])
        for _ in "du"
    )
    up = max(up, vol * math.sqrt(expiry) / 6 - down)  # Narrower than this, the oracle's series is too long.
    lower, upper = draw.choice(
        [(spot / math.exp(down), None), (None, spot * math.exp(up)), (spot / math.exp(down), spot * math.exp(up))]
    )
    market = {"spot": spot, "vol": vol, "rate": rate, "dividend_yield": income, "expiry": expiry}
    return market, draw.choice([1, -1]), spot * math.exp(move * draw.gauss(0, 1.5)), lower, upper


def trade_and_truth(product, draw):
    market, sign, strike, lower, upper = corner(draw)
    book, option = Textbook(**market), {"type": "call" if sign > 0 else "put", "strike": strike}
    pays = (
        draw.choice(["vanilla", "cash", "asset"][product in ("digital", "touch") :])
        if product != "vanilla"
        else "vanilla"
    )
    paid = {"vanilla": (sign, -sign * mp.mpf(strike)), "cash": (0, 1), "asset": (1, 0)}[pays]
    payoff, levels = (*paid, *((strike, mp.inf) if sign > 0 else (0, strike))), (lower or 0, upper or mp.inf)
    sides = {"lower": lower, "upper": upper}
    if product in ("vanilla", "digital"):
        return market | option | ({"pays": pays} if product == "digital" else {}), book.plain(*payoff)
    if product == "range_digital":
        return market | sides, book.plain(0, 1, *levels)
    if product == "barrier":
        knock, out = draw.choice(["in", "out"]), book.knock_out(*payoff, *levels)
        return market | option | sides | {"knock": knock, "pays": pays}, out if knock == "out" else book.plain(
            *payoff
        ) - out
    if product == "touch":
        fields, untouched = market | sides | {"pays": pays}, book.knock_out(*paid, 0, mp.inf, *levels)
        if draw.random() < 0.5:
            return fields | {"touch": "no"}, untouched
        hits = [
            (near if pays == "asset" else 1) * book.at_hit(near, far)
            for near, far in (levels, levels[::-1])
            if 0 < near < mp.inf
        ]
        return fields | {"touch": "one", "pay_at": "hit"}, sum(hits)
    if product == "asian":
        return market | option | {"average": "geometric", "fixings": "continuous"}, book.geometric_asian(sign, strike)
    record = (lower if sign > 0 else upper) or market["spot"]
    return market | {
        "type": option["type"],
        "running_min" if sign > 0 else "running_max": record,
    }, book.floating_lookback(sign, record)


@pytest.mark.parametrize("product", ["vanilla", "digital", "range_digital", "barrier", "touch", "asian", "lookback"])
def test_twelve_digits_of_scale_and_an_honest_bound(product):
    draw = random.Random(product)
    for _ in range(CASES):
        fields, truth = trade_and_truth(product, draw)
        market = cp.Market(**{name: fields[name] for name in ("spot", "vol", "rate", "dividend_yield")})
        contract = PRODUCTS[product](
            **{name: value for name, value in fields.items() if name not in market.given() and name != "dividend_yield"}
        )
        found, scale = cp.price(contract, market), max(cp.pricing.scale_of(contract, market), float(truth))
        assert found.value >= 0
        assert abs(found.value - truth) <= min(1e-12 * scale, found.error), fields
        compiled = getattr(cp.analytic, product)(**fields | {"spot": np.full(2, market.spot)})
        assert abs(compiled[1] - truth) <= 1e-12 * scale, fields


def test_a_tiny_knock_in_keeps_its_relative_accuracy():
    market, book = cp.Market(spot=100, vol=0.1, rate=0.03), Textbook(100, 0.1, 0.03, 0, 0.5)
    truth = book.image(1, -100, book.log(100), mp.inf, 2 * book.log(60))
    found = cp.price(cp.Barrier(type="call", strike=100, lower=60, knock="in", expiry=0.5), market).value
    assert truth < 1e-40
    assert found == pytest.approx(float(truth), rel=1e-10)


GREEKS = {
    "delta": ({"spot": 1}, 1),
    "gamma": ({"spot": 2}, 1),
    "vega": ({"vol": 1}, 1),
    "volga": ({"vol": 2}, 1),
    "vanna": ({"spot": 1, "vol": 1}, 1),
    "theta": ({"expiry": 1}, -1),
    "rho": ({"rate": 1}, 1),
    "rho_dividend": ({"dividend_yield": 1}, 1),
    "dual_delta": ({"strike": 1}, 1),
    "dual_gamma": ({"strike": 2}, 1),
}


@pytest.mark.parametrize(("rate", "vol"), [(0.05, 0.25), (-0.01, 0.08), (0.1, 0.004)])
def test_greeks_are_exact(rate, vol):
    point = {"spot": 100, "vol": vol, "rate": rate, "dividend_yield": rate - 0.02, "expiry": 1, "strike": 99}

    def truth(*values):
        book = Textbook(*values[:5])
        return book.knock_out(1, -values[5], values[5], mp.inf, 90, 102.3) + 3 * (
            book.at_hit(90, 102.3) + book.at_hit(102.3, 90)
        )

    trade = cp.Barrier(type="call", strike=99, lower=90, upper=102.3, knock="out", rebate=3, expiry=1)
    found = cp.price(trade, cp.Market(spot=100, vol=vol, rate=rate, dividend_yield=rate - 0.02), greeks=True)
    for name, (orders, sign) in GREEKS.items():
        wanted = sign * mp.diff(
            truth, tuple(point.values()), tuple(orders.get(key, 0) for key in point), h=mp.mpf(10) ** -15
        )
        assert found.greeks[name] == pytest.approx(float(wanted), rel=1e-9, abs=1e-11), name
        assert abs(found.greeks[name] - wanted) <= found.greek_errors[name], name
    assert found.greeks["premium_adjusted_delta"] == pytest.approx(found.greeks["delta"] - found.value / 100)
    assert found.greeks["forward_delta"] == pytest.approx(found.greeks["delta"] * math.exp(-0.02))
