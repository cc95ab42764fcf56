"""Seeded random trades over every product and combination of features."""

import itertools
import math
from collections.abc import Callable
from random import Random
from typing import Any

import crossprice as cp
from crossprice.contracts import PRODUCTS, Contract

Fields = dict[str, Any]


class Draw(Random):
    """The market and expiry of one trade, and ways to draw its other fields to suit them."""

    def __init__(self, seed: int, extreme: bool) -> None:
        super().__init__(seed)
        self.extreme = extreme
        self.assets: Fields = {}
        self.spot = self.log_uniform(1e-4, 1e6) if extreme else self.log_uniform(0.5, 5000)
        self.vol, self.expiry = self.log_uniform(0.05, 1.0), self.log_uniform(1 / 365, 10)
        self.rate, self.dividend_yield = self.uniform(-0.02, 0.15), self.uniform(-0.02, 0.1)
        if extreme:
            self.vol = self.choice([0.0, self.log_uniform(1e-4, 0.05), self.uniform(1, 3), self.vol, self.vol])
            self.expiry = self.choice([self.log_uniform(2e-6, 1 / 365), self.uniform(10, 50), self.expiry, self.expiry])
            self.dividend_yield = self.choice([self.rate, self.rate + 1e-10, self.dividend_yield, self.dividend_yield])
        self.deviation = self.vol * math.sqrt(self.expiry)
        self.drift = (self.rate - self.dividend_yield) * self.expiry

    def log_uniform(self, low: float, high: float) -> float:
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def strike(self) -> float:
        spread = min(self.deviation, 1.5) or 0.02
        return self.spot * math.exp(
            self.random() * min(self.drift, 2) + spread * self.gauss(0, 2 if self.extreme else 1)
        )

    def distance(self) -> float:
        typical = min(self.deviation + abs(self.drift) * self.random(), 3.0) + 1e-6
        if self.extreme and self.chance(0.4):
            return typical * self.choice([self.log_uniform(1e-8, 1e-2), self.uniform(3, 7)])
        return typical * self.uniform(0.05, 2.5)

    def levels(self, prefix: str = "") -> Fields:
        sides = self.choice([("lower",), ("upper",), ("lower", "upper")])
        centre = self.strike() if self.chance(0.08) else self.spot
        return {prefix + side: centre * math.exp(self.distance() * (1 if side == "upper" else -1)) for side in sides}

    def dates(self) -> Any:
        if self.chance(0.3):
            times = sorted({self.uniform(0.02, 1) * self.expiry for _ in range(self.randint(1, 6))})
            return times + [self.expiry] * self.chance(0.5)
        return self.choice([1, 2, 4, 12, 12, 26, 52])

    def option(self) -> Fields:
        return {"type": self.choice(["call", "put"]), "strike": self.strike()}

    def exercise(self, probability: float) -> Fields:
        if not self.chance(probability):
            return {}
        return self.choice([{"exercise": "american"}, {"exercise": "bermudan", "exercise_dates": self.dates()}])

    def curve(self, level: float, spread: float, interpolation: str) -> cp.Curve:
        times = sorted(self.uniform(0.1, 1.3) * self.expiry for _ in range(3))
        slope = self.uniform(-spread, spread) / (1.3 * self.expiry)
        return cp.Curve(times=times, values=[level + slope * time for time in times], interpolation=interpolation)

    def market(self, stochastic: bool) -> cp.Market:
        fields: Fields = {"spot": self.spot, "vol": self.vol, "rate": self.rate, "dividend_yield": self.dividend_yield}
        if self.assets:
            return cp.BasketMarket(**fields | self.assets)
        if stochastic and self.vol and self.chance(0.25):
            fields |= {
                "mean_reversion": self.uniform(0.3, 4),
                "vol_of_vol": self.vol * self.uniform(0.3, 3),
                "vol_correlation": self.uniform(-0.9, 0.3),
            }
            return cp.Market(
                **fields
                | (
                    {"jump_intensity": self.uniform(0.1, 2), "jump_mean": -self.vol / 4, "jump_vol": self.vol / 3}
                    if self.chance(0.4)
                    else {}
                )
            )
        if self.chance(0.1):
            fields |= {
                "quanto_rate": self.uniform(-0.01, 0.08),
                "fx_vol": self.uniform(0.03, 0.2),
                "fx_correlation": self.uniform(-0.8, 0.8),
                "quanto_fx": 1.3,
            }
        if self.chance(0.15):
            interpolation = self.choice(["flat_forward", "linear", "spline"])
            fields |= {
                "rate": self.curve(self.rate, 0.03, interpolation),
                "vol": self.curve(self.vol, self.vol / 4, interpolation),
            }
        if self.chance(0.2):
            model, times = (
                self.choice(["escrowed", "spot", "proportional"]),
                sorted(self.uniform(0.02, 1.1) * self.expiry for _ in range(self.randint(1, 3))),
            )
            size = min(self.deviation / 3 + 0.002, 0.05) * (1 if model == "proportional" else self.spot)
            fields |= {
                "dividend_model": model,
                "dividend_times": times,
                "dividend_amounts": [size * self.random() for _ in times],
            }
        return cp.Market(**fields)

    def past(self) -> Fields:
        return {"past_fixings": [self.strike() for _ in range(self.randint(1, 4))]} if self.chance(0.3) else {}

    def trigger(self) -> Fields:
        fields = self.levels()
        if self.chance(0.2):
            room = math.log(fields["upper"] / fields["lower"]) / self.expiry / 2.5 if len(fields) == 2 else 0.1
            fields |= {f"{side}_growth": self.uniform(-1, 1) * min(room, 0.1) for side in fields}
        if self.chance(0.4):
            fields["monitoring"] = self.dates()
        if not isinstance(fields.get("monitoring"), list):
            if self.chance(0.2):
                fields["window_start"] = self.uniform(0.01, 0.5) * self.expiry
            if self.chance(0.2):
                fields["window_end"] = self.uniform(0.51, 0.99) * self.expiry
        return fields


def _barrier(draw: Draw) -> Fields:
    fields = draw.option() | draw.trigger() | {"knock": draw.choice(["in", "out"])}
    fields["pays"] = draw.choice(["vanilla"] * 4 + ["cash", "asset", "linear"])
    if fields["pays"] == "linear":
        fields |= {"asset_amount": draw.uniform(-1, 1), "cash_amount": draw.uniform(-1, 1) * draw.spot}
    if fields["pays"] == "vanilla":
        fields |= draw.exercise(0.1)
    if draw.chance(0.4):
        fields["rebate"] = draw.uniform(-0.03, 0.1) * (1 if fields["pays"] == "cash" else draw.spot)
        fields["rebate_at"] = draw.choice(["hit", "expiry"]) if fields["knock"] == "out" else "expiry"
    return fields


def _touch(draw: Draw) -> Fields:
    touch, pay_at = draw.choice([("one", "hit"), ("one", "expiry"), ("no", "expiry")])
    return draw.trigger() | {"touch": touch, "pay_at": pay_at, "pays": draw.choice(["cash", "cash", "asset"])}


def _asian(draw: Draw) -> Fields:
    fields = draw.option() | draw.past() | {"average": draw.choice(["arithmetic", "arithmetic", "geometric"])}
    fixings = fields["fixings"] = "continuous" if draw.chance(0.3) else draw.dates()
    count = len(fixings) if isinstance(fixings, list) else 1 if fixings == "continuous" else fixings
    if draw.chance(0.3) or (fixings == "continuous" and "past_fixings" in fields):
        fields["weights"] = [draw.uniform(0.1, 1) for _ in range(count + len(fields.get("past_fixings", ())))]
    return fields | ({"strike": None} if draw.chance(0.3) else {})


def _lookback(draw: Draw) -> Fields:
    fields = draw.option() | ({"monitoring": draw.dates()} if draw.chance(0.5) else {})
    if draw.chance(0.5):
        fields |= {
            "running_min": draw.spot / math.exp(draw.distance()),
            "running_max": draw.spot * math.exp(draw.distance()),
        }
    return fields | ({"strike": None} if draw.chance(0.5) else {})


def _fader(draw: Draw) -> Fields:
    fields = draw.option() | draw.levels("fade_") | (draw.levels() if draw.chance(0.6) else {})
    return fields | {"fade": draw.choice(["in", "out"]), "fade_time": min(draw.uniform(0.02, 1.1), 1) * draw.expiry}


def _chooser(draw: Draw) -> Fields:
    fields = {"choice_time": draw.uniform(0.02, 0.5) * draw.expiry, "strike": draw.strike()}
    other = {f"{draw.choice(['call', 'put'])}_expiry": draw.uniform(0.5, 1) * draw.expiry, "put_strike": draw.strike()}
    return fields | (other if draw.chance(0.5) else {})


def _compound(draw: Draw) -> Fields:
    inner = {f"inner_{name}": value for name, value in draw.option().items()}
    strike = draw.spot * (min(draw.deviation, 1) + 0.001) * draw.uniform(0.05, 0.8)
    return inner | {
        "type": draw.choice(["call", "put"]),
        "strike": strike,
        "inner_expiry": draw.expiry * draw.uniform(1, 2),
    }


def _basket(draw: Draw) -> Fields:
    count, style = draw.choice([2, 2, 3, 4]), draw.choice(["sum", "sum", "best", "worst", "rainbow"])
    loadings = [
        draw.choice([-1.0, 1.0]) if draw.extreme and draw.chance(0.4) else draw.uniform(-0.6, 0.95)
        for _ in range(count)
    ]
    draw.assets = {
        "spot": [draw.strike() for _ in range(count)],
        "vol": [draw.vol * draw.uniform(0.5, 1) for _ in range(count)],
        "correlation": [first * second for first, second in itertools.combinations(loadings, 2)],
    }
    weights = (
        [draw.uniform(-0.7, 1) for _ in range(count)]
        if style == "rainbow" or (style == "sum" and draw.chance(0.5))
        else []
    )
    return draw.option() | {
        "style": style,
        "weights": weights,
        "strike": draw.strike() * (sum(weights) if weights else 1),
    }


def _cliquet(draw: Draw) -> Fields:
    size = min(draw.deviation, 0.8) + 0.001
    limits = {"local_floor": -size / 3, "local_cap": size / 2, "global_floor": -size / 4, "global_cap": size}
    return {name: limit * draw.uniform(0.2, 1) for name, limit in limits.items() if draw.chance(0.6)} | {
        "resets": draw.dates()
    }


def _variance_swap(draw: Draw) -> Fields:
    seasoned = (
        {"elapsed": draw.expiry * draw.random(), "realised_vol": draw.vol * draw.uniform(0.5, 1.5)}
        if draw.chance(0.4)
        else {}
    )
    return seasoned | {
        "strike": draw.vol,
        "observations": draw.dates(),
        "pays": draw.choice(["variance", "volatility"]),
    }


def _equity_swap(draw: Draw) -> Fields:
    fields = {
        "resets": draw.randint(1, 6),
        "basis": draw.choice(["shares", "principal"]),
        "with_dividends": draw.chance(0.7),
    }
    fields |= {"funding": draw.choice(["floating", "fixed"]), "funding_rate": 0.01, "notional_resets": draw.chance(0.5)}
    return fields | ({"start": draw.uniform(0, 0.5) * draw.expiry} if draw.chance(0.3) else {})


RECIPES: dict[str, Callable[[Draw], Fields]] = {
    "vanilla": lambda draw: draw.option() | draw.exercise(0.7),
    "digital": lambda draw: draw.option() | {"pays": draw.choice(["cash", "asset"])},
    "range_digital": Draw.levels,
    "barrier": _barrier,
    "touch": _touch,
    "asian": _asian,
    "lookback": _lookback,
    "corridor": lambda draw: (
        draw.levels() | draw.past() | {"fixings": draw.dates(), "style": draw.choice(["digital", "no_touch"])}
    ),
    "fader": _fader,
    "slide_in": lambda draw: draw.option() | draw.levels() | draw.past() | {"fixings": draw.dates()},
    "forward_start": lambda draw: {
        "type": draw.choice(["call", "put"]),
        "start": draw.uniform(0.02, 0.9) * draw.expiry,
        "moneyness": draw.strike() / draw.spot,
    },
    "chooser": _chooser,
    "compound": _compound,
    "basket": _basket,
    "cliquet": _cliquet,
    "variance_swap": _variance_swap,
    "equity": lambda draw: {},
    **dict.fromkeys(("forward", "future", "cfd", "fx_forward"), lambda draw: {"strike": draw.strike()}),
    "ndf": lambda draw: {"strike": draw.strike(), "settles_in": draw.choice(["domestic", "foreign"])},
    "fx_swap": lambda draw: {
        "strike": draw.strike(),
        "near_rate": draw.spot,
        "near_time": draw.expiry * draw.random() / 2,
    },
    "equity_swap": _equity_swap,
    "dividend_swap": lambda draw: {"strike": draw.spot / 100, "resets": draw.randint(1, 4)},
}
# The products with the most features are drawn most often.
_ROTA = [*RECIPES, *["barrier"] * 6, *["touch", "asian", "vanilla", "lookback"] * 2]


def random_trade(number: int, product: str | None = None) -> tuple[Contract, cp.Market, bool]:
    """The contract, its market, and whether they are near the extremes, as every third one is."""
    draw = Draw(number, extreme=number % 3 == 2)
    product = product or _ROTA[number // 3 % len(_ROTA)]
    fields = {"expiry": draw.expiry} | RECIPES[product](draw)
    if draw.chance(0.15):
        fields |= {"delivery": draw.expiry + draw.uniform(0, 0.1), "premium_time": draw.uniform(0, 0.02)}
    # Stochastic vol is drawn only where a second method exists to check the first.
    plain = not fields.keys() & {"exercise", "global_floor", "global_cap"} and fields.get("pays") != "volatility"
    stochastic = plain and product in ("vanilla", "forward_start", "cliquet", "variance_swap")
    return PRODUCTS[product](**fields), draw.market(stochastic), draw.extreme
