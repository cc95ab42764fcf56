"""Faults planted in pricers of every product family, to measure what `verify` catches and what it can name."""

import inspect
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import crossprice as cp
from audit.misprints import Subject, barrier, vanilla
from crossprice.validation.verification.space import build

Fields = dict[str, Any]
_MARKET = "spot vol rate dividend_yield expiry"
_TAKES = {
    "vanilla": "type strike",
    "digital": "type strike pays amount",
    "range_digital": "lower upper amount",
    "barrier": "type strike knock lower upper rebate",
    "touch": "lower upper touch pay_at",
    "asian": "type strike fixings",
    "lookback": "type strike running_min running_max",
    "corridor": "lower upper fixings",
    "slide_in": "type strike lower upper fixings",
    "fader": "type strike fade fade_time fade_lower fade_upper",
    "forward_start": "type start moneyness",
    "chooser": "choice_time strike",
    "compound": "type strike inner_type inner_strike inner_expiry",
    "basket": "type strike correlation style",
    "cliquet": "resets local_floor local_cap",
    "variance_swap": "strike observations",
    "forward": "strike delivery",
    "equity_swap": "resets basis with_dividends",
}


def _planted(
    name: str,
    product: str,
    change: Callable[[Fields], Fields],
    mistake: str | None = None,
    more: str = "",
    factor: Callable[[Fields], float] = lambda f: 1.0,
) -> Subject:
    """A right pricer that is fed changed fields."""

    def pricer(faulty: bool) -> Callable[..., float]:
        def price(**fields: Any) -> float:
            return cp.price(*build(product, fields | change(fields) if faulty else fields)).value * (
                factor(fields) if faulty else 1.0
            )

        names = f"{_MARKET} {_TAKES[product]} {more}".split()
        price.__signature__ = inspect.Signature(
            [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None) for name in names]
        )  # type: ignore[attr-defined]
        return price

    return Subject(name, product, pricer(True), pricer(False), mistake, family=f"{product} {more}")


def _wrong_shift(f: Fields) -> Fields:
    if f["monitoring"] == "continuous":
        return {}
    inwards = math.exp(0.5826 * f["vol"] * math.sqrt(f["expiry"] / f["monitoring"]))
    if f.get("lower") and f.get("upper"):
        raise NotImplementedError
    return {
        "monitoring": "continuous",
        "lower": f.get("lower", 0) * inwards or None,
        "upper": f.get("upper", 0) / inwards or None,
    }


def _logistic(z: float) -> float:
    return (1 + math.tanh(0.851 * z)) / 2


def _same(_: Fields) -> Fields:
    return {}


PLANTED = [
    _planted("annual compounding", "vanilla", lambda f: {"compounding": "annual"}, "annual compounding"),
    _planted("rate in percent", "vanilla", lambda f: {"rate": f["rate"] / 100}, "percent for decimal"),
    _planted("360-day year", "vanilla", lambda f: {"expiry": f["expiry"] * 365 / 360}, "360-day year"),
    _planted("vol floored at 10%", "vanilla", lambda f: {"vol": max(f["vol"], 0.1)}, "floored input"),
    _planted(
        "early exercise ignored", "vanilla", lambda f: {"exercise": "european"}, "early exercise ignored", "exercise"
    ),
    Subject(
        "logistic CDF",
        "vanilla",
        partial(vanilla, None, cdf=_logistic),
        partial(vanilla, None),
        "low-precision normal CDF",
    ),
    _planted(
        "call and put swapped",
        "digital",
        lambda f: {"type": "put" if f["type"] == "call" else "call"},
        "call/put swapped",
    ),
    _planted(
        "not discounted", "digital", _same, "missing discounting", factor=lambda f: math.exp(f["rate"] * f["expiry"])
    ),
    _planted("variance for vol", "range_digital", lambda f: {"vol": f["vol"] ** 2}, "variance for vol"),
    _planted(
        "in and out swapped", "barrier", lambda f: {"knock": "in" if f["knock"] == "out" else "out"}, "in/out swapped"
    ),
    _planted("rebate ignored", "barrier", lambda f: {"rebate": 0}, "rebate ignored"),
    _planted("rebate always at expiry", "barrier", lambda f: {"rebate_at": "expiry"}, "rebate timing"),
    _planted("weekly for continuous", "barrier", lambda f: {"monitoring": "weekly"}, "discrete for continuous"),
    _planted("shift inwards", "barrier", _wrong_shift, "shift in the wrong direction", "monitoring"),
    _planted(
        "strike moved up to the lower level", "barrier", lambda f: {"strike": max(f["strike"], f.get("lower", 0))}
    ),
    _planted("window ignored", "barrier", lambda f: {"window_end": None}, "window ignored", "window_end"),
    Subject(
        "no yield in the reflection",
        "barrier",
        partial(barrier, "yield"),
        partial(barrier, None),
        "yield missing from the reflection term",
    ),
    _planted(
        "up and down swapped",
        "touch",
        lambda f: {} if f.get("lower") and f.get("upper") else {"lower": f.get("upper"), "upper": f.get("lower")},
        "up/down swapped",
    ),
    _planted(
        "rate and yield swapped",
        "touch",
        lambda f: {"rate": f["dividend_yield"], "dividend_yield": f["rate"]},
        "rate and yield swapped",
    ),
    _planted(
        "continuous for discrete",
        "touch",
        lambda f: {"monitoring": "continuous"},
        "continuous for discrete",
        "monitoring",
    ),
    _planted("negative rates floored", "touch", lambda f: {"rate": max(f["rate"], 0)}, "floored input"),
    _planted("geometric for arithmetic", "asian", lambda f: {"average": "geometric"}, "geometric for arithmetic"),
    _planted("spot as a fixing", "asian", lambda f: {"past_fixings": [f["spot"]]}, "spot counted as a fixing"),
    _planted(
        "running extreme ignored",
        "lookback",
        lambda f: {"running_min": None, "running_max": None},
        "running extreme ignored",
    ),
    _planted(
        "carry nudged off zero",
        "lookback",
        lambda f: {"dividend_yield": f["rate"] - 0.01} if f["rate"] == f["dividend_yield"] else {},
    ),
    _planted("252-day variance", "lookback", lambda f: {"vol": f["vol"] * math.sqrt(252 / 365)}, "252-day year"),
    _planted("one fixing too many", "corridor", lambda f: {"fixings": f["fixings"] + 1}),
    _planted("fade swapped", "fader", lambda f: {"fade": "in" if f["fade"] == "out" else "out"}, "fade in/out swapped"),
    _planted("yield ignored", "slide_in", lambda f: {"dividend_yield": 0}, "yield ignored"),
    _planted("moneyness inverted", "forward_start", lambda f: {"moneyness": 1 / f["moneyness"]}),
    _planted("chosen at expiry", "chooser", lambda f: {"choice_time": f["expiry"]}),
    _planted(
        "inner life from the outer expiry", "compound", lambda f: {"inner_expiry": f["inner_expiry"] + f["expiry"]}
    ),
    _planted("correlation's sign lost", "basket", lambda f: {"correlation": abs(f["correlation"])}),
    _planted("cap ignored", "cliquet", lambda f: {"local_cap": None}),
    _planted("strike not squared", "variance_swap", lambda f: {"strike": math.sqrt(f["strike"])}),
    _planted("delivery ignored", "forward", lambda f: {"delivery": None}, "delivery ignored"),
    _planted("dividends left out", "equity_swap", lambda f: {"with_dividends": False}),
    _planted("3 bp out beyond 8 years", "vanilla", lambda f: {"spot": f["spot"] * (1 + 3e-4 * (f["expiry"] > 8))}),
]
