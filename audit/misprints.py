"""Formulas as public documents print them. With `slip` None, each is the repaired form."""

import cmath
import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from scipy.special import ndtr

N: Callable[[Any], Any] = ndtr


class Subject(NamedTuple):
    """A faulty pricer, its repaired form, and the mistake that should be named, if the catalogue has it."""

    name: str
    product: str
    faulty: Callable[..., Any]
    repaired: Callable[..., Any]
    mistake: str | None = None
    fixed: dict[str, Any] | None = None
    # Equal for subjects whose repaired forms are one and the same.
    family: str = ""


def density(z: float) -> float:
    return math.exp(-z * z / 2) / math.sqrt(2 * math.pi)


def vanilla(
    slip: str | None,
    spot: float,
    vol: float,
    rate: float,
    dividend_yield: float,
    expiry: float,
    type: str,
    strike: float,
    cdf: Any = N,
) -> Any:
    phi, v = (1 if type == "call" else -1), vol * math.sqrt(expiry)
    d1 = (math.log(spot / strike) + (rate - dividend_yield + (vol if slip == "d1" else vol * vol) / 2) * expiry) / v
    asset, cash = spot * math.exp(-dividend_yield * expiry), strike * math.exp(-rate * expiry)
    return phi * (asset * cdf(phi * d1) - cash * cdf(phi * (d1 - v)))


def quarterly(slip: str | None, spot: float, vol: float, rate: float, expiry: float, type: str, strike: float) -> Any:
    return vanilla(None, spot, vol, math.log1p(rate / 4) * (1 / 4 if slip else 4), 0.0, expiry, type, strike)


def digital(
    slip: str | None,
    spot: float,
    vol: float,
    rate: float,
    dividend_yield: float,
    expiry: float,
    type: str,
    strike: float,
    pays: str,
) -> Any:
    phi, v, carry = (1 if type == "call" else -1), vol * math.sqrt(expiry), rate - dividend_yield
    half = 1 if pays == "asset" else -1
    d = (math.log(spot / strike) + carry * expiry) / v + half * v / 2
    size, decay = (
        (spot * math.exp(-dividend_yield * expiry), dividend_yield)
        if pays == "asset"
        else (math.exp(-rate * expiry), rate)
    )
    d_dot = carry / v - (math.log(spot / strike) + carry * expiry) / (2 * v * expiry) + half * v / (4 * expiry)
    carried, diffused = decay * N(phi * d), -phi * density(d) * d_dot
    diffused *= -1 if slip == "cash put theta" and (pays, type) == ("cash", "put") else 1
    carried *= -1 if slip == "asset theta" and pays == "asset" else 1
    return {"price": size * N(phi * d), "theta": size * (carried + diffused)}


def range_digital(
    slip: str | None,
    spot: float,
    vol: float,
    rate: float,
    dividend_yield: float,
    expiry: float,
    lower: float,
    upper: float,
) -> Any:
    drift = (rate - dividend_yield + (1 if slip else -1) * vol * vol / 2) * expiry
    above = [N((math.log(spot / level) + drift) / (vol * math.sqrt(expiry))) for level in (lower, upper)]
    return math.exp(-rate * expiry) * (above[0] - above[1])


def touch(
    slip: str | None,
    spot: float,
    vol: float,
    rate: float,
    dividend_yield: float,
    expiry: float,
    lower: float | None = None,
    upper: float | None = None,
) -> Any:
    if lower and upper:
        raise NotImplementedError
    level, eta, v = lower or upper or 0.0, (1 if lower else -1), vol * math.sqrt(expiry)
    if eta * (spot - level) <= 0 and slip != "knocked out":
        return 1.0
    mu = (rate - dividend_yield) / vol**2 - 0.5
    root = cmath.sqrt(max(mu * mu + 2 * rate / vol**2, 0.0 if slip == "floor" else -math.inf))
    power, z = mu if slip == "exponent" else root, math.log(level / spot) / v + root * v
    return (
        (level / spot) ** (mu + power) * N(eta * z) + (level / spot) ** (mu - power) * N(eta * (z - 2 * root * v))
    ).real


def barrier(
    slip: str | None,
    spot: float,
    vol: float,
    rate: float,
    dividend_yield: float,
    expiry: float,
    type: str,
    strike: float,
    knock: str,
    lower: float | None = None,
    upper: float | None = None,
) -> Any:
    if lower and upper:
        raise NotImplementedError
    level, eta, side, v = (
        lower or upper or 0.0,
        (1 if lower else -1),
        (1 if type == "call" else -1),
        vol * math.sqrt(expiry),
    )
    phi, lam = -1 if slip == "phi" else side, (rate - dividend_yield) / vol**2 + 0.5
    reflected = rate / vol**2 + 0.5 if slip == "yield" else lam
    asset, cash = spot * math.exp(-dividend_yield * expiry), strike * math.exp(-rate * expiry)

    def direct(ratio: float) -> Any:
        x = math.log(ratio) / v + lam * v
        return phi * (asset * N(phi * x) - (strike if slip == "calendar time" else cash) * N(phi * (x - v)))

    def image(y: float, second: float) -> Any:
        return (
            phi
            * (level / spot) ** (2 * reflected)
            * (asset * N(eta * y) - cash * (spot / level) ** 2 * N(eta * second))
        )

    a, b = direct(spot / strike), direct(spot / level)
    y, y1 = (
        math.log(level**2 / spot / strike) / v + lam * v,
        (math.log(level / spot / v) if slip == "bracket" else math.log(level / spot) / v) + lam * v,
    )
    c = image(y, y + v if slip == "up-in put" and (eta, side, knock) == (-1, -1, "in") else y - v)
    d = 0.0 if slip == "res4" else image(y1, y1 - v)
    beyond = side * (strike - level) > 0
    out = (
        0.0
        if eta * (spot - level) <= 0
        else (a - c if beyond else b - d)
        if eta == side
        else 0.0
        if beyond
        else a - b + c - d
    )
    return out if knock == "out" else a - out


def simple_barrier(
    slip: str | None,
    spot: float,
    vol: float,
    rate: float,
    dividend_yield: float,
    expiry: float,
    strike: float,
    upper: float,
) -> Any:
    market, level = (spot, vol, rate, dividend_yield, expiry), max(upper, strike)
    asset, cash = (digital(None, *market, "call", level, pays)["price"] for pays in ("asset", "cash"))
    return vanilla(None, *market, "call", strike) - asset + (0 if slip else strike * cash)


def double_barrier(
    slip: str | None,
    spot: float,
    vol: float,
    rate: float,
    dividend_yield: float,
    expiry: float,
    strike: float,
    lower: float,
    upper: float,
) -> Any:
    if not lower < spot < upper:
        return 0.0
    v, carry = vol * math.sqrt(expiry), rate - dividend_yield
    lam, low, high = (carry / vol - vol / 2) * math.sqrt(expiry), math.log(lower / spot) / v, math.log(upper / spot) / v
    start, count = (
        low if slip == "strike" else min(max(math.log(strike / spot) / v, low), high),
        int(8 / (high - low)) + 2,
    )
    if high - low < 0.2:
        return 0.0  # The chance of staying inside is below 1e-50.

    def chance(drift: float) -> Any:
        def image(source: float) -> Any:
            a, b = start - source - drift, high - source - drift
            mass = N(-a) - N(-b) if a > 0 else N(b) - N(a)
            return math.exp(drift * source + math.log(mass)) if mass > 0 else 0.0

        return sum(
            image(2 * n * (high - low)) - image(2 * n * (high - low) + 2 * high) for n in range(-count, count + 1)
        )

    share = (
        math.exp(1.5 * lam * lam) * chance(2 * lam) if slip == "lambda" else math.exp(carry * expiry) * chance(lam + v)
    )
    return math.exp(-rate * expiry) * (spot * share - strike * chance(lam))


def forward_start(
    slip: str | None,
    spot: float,
    vol: float,
    rate: float,
    dividend_yield: float,
    expiry: float,
    type: str,
    start: float,
    moneyness: float,
) -> Any:
    vol *= math.sqrt(expiry / (expiry - start)) if slip else 1.0
    return (
        spot
        * math.exp(-dividend_yield * start)
        * vanilla(None, 1.0, vol, rate, dividend_yield, expiry - start, type, moneyness)
    )


def _printed(
    name: str, product: str, formula: Callable[..., Any], slip: str, mistake: str | None = None, **fixed: Any
) -> Subject:
    return Subject(name, product, partial(formula, slip), partial(formula, None), mistake, fixed, formula.__name__)


_DOUBLE_OUT_CALL = {"type": "call", "knock": "out"}
MISPRINTS = [
    _printed("Calypso 2.8: vol/2 in d1", "vanilla", vanilla, "d1", "wrong d1"),
    _printed("Calypso 2.8: forward start's variance runs from today", "forward_start", forward_start, "variance"),
    _printed("Calypso 3.1: periodic rate's exponent", "vanilla", quarterly, "exponent", compounding="quarterly"),
    _printed("Calypso 3.5.2: cash put's theta", "digital", digital, "cash put theta"),
    _printed("Calypso 3.5.3: asset digital's theta", "digital", digital, "asset theta"),
    _printed(
        "Calypso 3.6.1: strike not refunded",
        "barrier",
        simple_barrier,
        "refund",
        monitoring="expiry",
        **_DOUBLE_OUT_CALL,
    ),
    _printed("Calypso 3.6.2: up-and-in put", "barrier", barrier, "up-in put"),
    _printed("RiskFlow: cash discounted by calendar time", "barrier", barrier, "calendar time"),
    _printed("RiskFlow: rate floored in the one-touch", "touch", touch, "floor", touch="one", pay_at="hit"),
    _printed("First Generation Exotics (82): plus half the variance", "range_digital", range_digital, "sign"),
    _printed(
        "First Generation Exotics (90): the one-touch's exponents",
        "touch",
        touch,
        "exponent",
        touch="one",
        pay_at="hit",
    ),
    _printed(
        "First Generation Exotics (142): lower level for the strike",
        "barrier",
        double_barrier,
        "strike",
        **_DOUBLE_OUT_CALL,
    ),
    _printed("First Generation Exotics (146): twice lambda", "barrier", double_barrier, "lambda", **_DOUBLE_OUT_CALL),
    _printed("SAP: phi is -1 for calls", "barrier", barrier, "phi"),
    _printed("SAP: unclosed bracket in res4", "barrier", barrier, "bracket"),
    _printed("SAP: res4 assigned to res3", "barrier", barrier, "res4"),
    _printed("SAP: one-touch formula beyond the barrier", "touch", touch, "knocked out", touch="one", pay_at="hit"),
]
