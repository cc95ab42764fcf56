"""The cases that a candidate is asked: a map from the unit cube to a product's fields, aimed at its branches."""

import itertools
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from crossprice.contracts import PRODUCTS, Contract
from crossprice.contracts.forwards import Linear
from crossprice.errors import InputError
from crossprice.market import Market

Fields = dict[str, Any]
DIMENSIONS = 40
ORDINARY = {"vol": (0.05, 1.0), "expiry": (1 / 365, 10.0), "rate": (-0.02, 0.15), "dividend_yield": (-0.02, 0.15)}


def build(product: str, fields: Mapping[str, Any]) -> tuple[Contract, Market]:
    kind = PRODUCTS[product]
    quoted = kind.market_type.model_fields
    market = kind.market_type(**{name: value for name, value in fields.items() if name in quoted and value is not None})
    return kind(**{name: value for name, value in fields.items() if name not in quoted and value is not None}), market


@cache
def defaults_of(product: str) -> Fields:
    kind = PRODUCTS[product]
    declared = {**kind.market_type.model_fields, **kind.model_fields}
    return {name: None if info.is_required() else info.default for name, info in declared.items()}


@dataclass(frozen=True)
class Space:
    """`named` are the fields that the candidate takes. All others stay at their defaults."""

    product: str
    named: Collection[str]
    fixed: Mapping[str, Any] = field(default_factory=dict)
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    # Fields that the candidate gives no default for, and so may not accept None in.
    required: Collection[str] = ()

    def draw(self, point: Collection[float], extreme: bool) -> Fields:
        draw = Draw(self, itertools.cycle(point).__next__, extreme)
        draw.market()
        RECIPES[self.product](draw)
        draw.dates()
        fields = {name: value for name, value in (draw.fields | dict(self.fixed)).items() if value is not None}
        build(self.product, fields)
        return fields

    def case(self, point: Collection[float], extreme: bool = False) -> Fields | None:
        """None if the point gives no valid trade."""
        try:
            return self.draw(point, extreme)
        except (InputError, OverflowError):
            return None

    def is_ordinary(self, fields: Mapping[str, Any]) -> bool:
        def within(name: str, low: float, high: float) -> bool:
            low, high = self.ranges.get(name, (low, high))
            values = fields.get(name, 0.0)
            return name in self.fixed or all(
                low * (1 - 1e-9 * math.copysign(1, low)) <= value <= high * (1 + 1e-9)
                for value in (values if isinstance(values, list | tuple) else [values])
            )

        return all(within(name, *limits) for name, limits in {**ORDINARY, **self.ranges}.items() if name in fields)


class Draw:
    """Every choice takes exactly one coordinate, so a small move of the point is a small move of the case."""

    def __init__(self, space: Space, next_coordinate: Callable[[], float], extreme: bool) -> None:
        self.space, self.uniform, self.extreme = space, next_coordinate, extreme
        self.fields: Fields = {}

    def has(self, *names: str) -> bool:
        return all(name in self.space.named or name in self.space.fixed for name in names)

    def put(self, name: str, value: Any, u: float | None = None) -> Any:
        """Set a field, if the candidate takes it and the user has not fixed or narrowed it."""
        if name in self.space.fixed:
            value = self.space.fixed[name]
        elif name not in self.space.named:
            return defaults_of(self.space.product).get(name)
        elif name in self.space.ranges and isinstance(value, float):
            low, high = self.space.ranges[name]
            value = (
                value
                if u is None and low <= value <= high
                else low + (high - low) * (value * 1e3 % 1 if u is None else u)
            )
        self.fields[name] = value
        return value

    def choice(self, name: str, *options: Any) -> Any:
        return self.put(name, options[min(int(self.uniform() * len(options)), len(options) - 1)])

    def sometimes(self, name: str, share: float, value: Callable[[float], Any], otherwise: Any = None) -> Any:
        u = self.uniform()
        always = otherwise is None and name in self.space.required and name not in ("lower", "upper", "strike")
        if always or name in self.space.ranges:
            return self.put(name, value(u), u)
        return self.put(name, value(u / share) if u < share else otherwise)

    def market(self) -> None:
        u = [self.uniform() for _ in range(7)]
        spot, vol, expiry = 100 * 40 ** (2 * u[0] - 1.2), 0.05 * 20 ** u[1], 10 / 3650 ** ((1 - u[2]) ** 1.6)
        rate, income = -0.02 + 0.17 * u[3], -0.02 + 0.17 * u[4]
        branch = int(u[5] * 12)
        rate, income = {0: (rate, rate), 1: (rate, 0.0), 2: (-0.02 * u[3], -0.02 * u[4]), 3: (0.0, income)}.get(
            branch, (rate, income)
        )
        if self.extreme:
            corner = int(u[6] * 9)
            vol = {0: 0.0, 1: 1e-4 * 500 ** u[1], 2: 1 + 2 * u[1]}.get(corner, vol)
            expiry = {3: 0.0, 4: 2e-6 * 1000 ** u[2], 5: 10 + 40 * u[2]}.get(corner, expiry)
            spot = {6: 1e-4, 7: 1e6}.get(corner, spot)
            rate = -0.1 + 0.5 * u[3] if corner == 8 else rate
        self.spot, self.vol, self.expiry = (
            self.put("spot", spot, u[0]),
            self.put("vol", vol, u[1]),
            self.put("expiry", expiry, u[2]),
        )
        rate = self.put("rate", rate, u[3])
        if branch == 0 and not self.has("dividend_yield"):
            self.put("rate", 0.0)
        self.put("dividend_yield", rate if branch == 0 else income, None if branch == 0 else u[4])
        self.spot, self.vol = (max(value) if isinstance(value, list) else value for value in (self.spot, self.vol))
        self.deviation = min(self.vol * math.sqrt(self.expiry), 1.0) + 1e-3

    def dates(self) -> None:
        self.sometimes("quantity", 0.5, lambda u: -3 + 9 * u, 1.0)
        self.sometimes("delivery", 0.7, lambda u: self.expiry + 0.5 * u)
        self.sometimes("premium_time", 0.5, lambda u: 0.1 * u, 0.0)
        self.sometimes("growth_rate", 0.7, lambda u: -0.02 + 0.17 * u)
        if self.has("quanto_rate"):
            self.put("quanto_rate", -0.02 + 0.17 * self.uniform())
            self.put("fx_vol", 0.03 + 0.3 * self.uniform())
            self.put("fx_correlation", -0.9 + 1.8 * self.uniform())
            self.put("quanto_fx", 0.5 + self.uniform())
        elif self.has("dividend_times", "dividend_amounts"):
            times = self.times(1 + int(3 * self.uniform()), self.uniform())
            self.put("dividend_times", times)
            self.put("dividend_amounts", [self.spot * 0.05 * self.uniform()] * len(times))
            self.choice("dividend_model", "escrowed", "spot")

    def times(self, count: int, skew: float) -> list[float]:
        return [self.expiry * ((k + 1) / (count + 0.5)) ** (0.6 + skew) for k in range(count)]

    def near(self, u: float, reach: float = 2.0) -> float:
        return float(self.spot * math.exp(self.deviation * reach * (2 * u - 1)))

    def option(self, optional_strike: bool = False) -> None:
        self.choice("type", "call", "put")
        self.sometimes("strike", 0.6 if optional_strike and "strike" not in self.space.required else 1.0, self.near)

    def levels(self, prefix: str = "", optional: bool = False) -> None:
        lower, upper, u = prefix + "lower", prefix + "upper", self.uniform()
        sides = [name for name in (lower, upper) if self.has(name)]
        if (
            len(sides) == 2
            and not {*sides} <= {*self.space.required} - {*self.space.fixed}
            and not {*sides} & {*self.space.fixed}
        ):
            sides = [[lower], [upper], sides, sides, []][min(int(u * (4 + optional)), 4)]
        for name, sign in ((lower, -1), (upper, 1)):
            v = self.uniform()
            # A few levels are already passed, touched, or a hair away.
            distance = (
                -0.3 * (1 - v / 0.04) if v < 0.04 else 0.0 if v < 0.05 else 0.01 * v if v < 0.1 else 2.5 * (v - 0.09)
            )
            self.put(name, self.spot * math.exp(sign * self.deviation * distance) if name in sides else None)

    def schedule(self, name: str, continuous: bool) -> None:
        default, u = defaults_of(self.space.product)[name], self.uniform()
        counts = (1, 2, 3, 4, 5, 12, 12, 26, 52)
        discrete = counts[min(int(u * 2 % 1 * len(counts)), len(counts) - 1)]
        self.put(
            name,
            "continuous"
            if continuous and u < 0.5 and (default == "continuous" and name not in self.space.required)
            else discrete,
        )

    def trigger(self) -> None:
        self.levels()
        self.schedule("monitoring", continuous=True)
        self.sometimes("window_start", 0.6, lambda u: 0.5 * u * self.expiry, 0.0)
        self.sometimes("window_end", 0.6, lambda u: (0.55 + 0.45 * u) * self.expiry)
        self.sometimes("lower_growth", 0.7, lambda u: (0.2 * u - 0.1) * bool(self.fields.get("lower")), 0.0)
        self.sometimes("upper_growth", 0.7, lambda u: (0.2 * u - 0.1) * bool(self.fields.get("upper")), 0.0)

    def amount(self) -> None:
        self.sometimes("amount", 0.7, lambda u: 0.5 + 20 * u, 1.0)

    def exercise(self) -> None:
        style = self.choice("exercise", "european", "american", *["bermudan"] * self.has("exercise_dates"))
        self.sometimes("exercise_dates", 1.0, lambda u: 2 + int(10 * u) if style == "bermudan" else None)

    def past(self) -> None:
        self.sometimes("past_fixings", 0.6, lambda u: [self.near((u * 7**k) % 1, 1.0) for k in range(1 + int(4 * u))])


def _vanilla(draw: Draw) -> None:
    draw.option()
    draw.exercise()


def _digital(draw: Draw) -> None:
    draw.option()
    draw.choice("pays", "cash", "asset")
    draw.amount()


def _range(draw: Draw) -> None:
    draw.levels()
    draw.amount()


def _barrier(draw: Draw) -> None:
    draw.option()
    draw.trigger()
    knock, pays = draw.choice("knock", "out", "in"), draw.choice("pays", "vanilla", "vanilla", "cash", "asset")
    amount = draw.sometimes("amount", 0.7, lambda u: 0.5 + 20 * u if pays == "cash" else 1.0, 1.0)
    draw.sometimes("rebate", 0.6, lambda u: (0.12 * u - 0.02) * (amount if pays == "cash" else draw.spot), 0.0)
    draw.choice("rebate_at", *(("hit", "expiry") if knock == "out" else ("expiry",)))


def _touch(draw: Draw) -> None:
    draw.trigger()
    touch = draw.choice("touch", *(("one",) if draw.space.fixed.get("pay_at") == "hit" else ("one", "one", "no")))
    draw.choice("pay_at", *(("hit", "expiry") if touch == "one" else ("expiry",)))
    draw.choice("pays", "cash", "asset")
    draw.amount()


def _asian(draw: Draw) -> None:
    draw.option(optional_strike=True)
    draw.choice("average", "arithmetic", "geometric")
    draw.schedule("fixings", continuous=False)
    draw.past()
    fixings = draw.fields.get("fixings")
    count = len(draw.fields.get("past_fixings") or ()) + (
        fixings if isinstance(fixings, int) else len(fixings) if isinstance(fixings, list) else 1
    )
    draw.sometimes("weights", 0.6, lambda u: [1 + (u * 11 * k) % 3 for k in range(count)])


def _lookback(draw: Draw) -> None:
    draw.option(optional_strike=True)
    draw.schedule("monitoring", continuous=True)
    draw.sometimes("running_min", 0.7, lambda u: draw.near(0.5 - max(u - 0.2, 0) / 2))
    draw.sometimes("running_max", 0.7, lambda u: draw.near(0.5 + max(u - 0.2, 0) / 2))


def _corridor(draw: Draw) -> None:
    _range(draw)
    draw.schedule("fixings", continuous=False)
    draw.choice("style", "digital", "no_touch")
    draw.past()


def _fader(draw: Draw) -> None:
    draw.option()
    draw.levels(optional=True)
    draw.levels("fade_")
    draw.choice("fade", "in", "out")
    draw.put("fade_time", (0.05 + 0.9 * draw.uniform()) * draw.expiry)


def _slide_in(draw: Draw) -> None:
    draw.option()
    draw.levels()
    draw.schedule("fixings", continuous=False)
    draw.past()


def _forward_start(draw: Draw) -> None:
    draw.choice("type", "call", "put")
    draw.put("start", (0.05 + 0.85 * draw.uniform()) * draw.expiry)
    draw.put("moneyness", draw.near(draw.uniform(), 1.0) / draw.spot)


def _chooser(draw: Draw) -> None:
    draw.put("choice_time", (0.03 + 0.47 * draw.uniform()) * draw.expiry)
    for name in ("strike", "call_strike", "put_strike"):
        draw.put(name, draw.near(draw.uniform(), 1.0))
    shorter, share = draw.uniform() < 0.5, 0.55 + 0.45 * draw.uniform()
    draw.put("call_expiry", draw.expiry * (share if shorter else 1.0))
    draw.put("put_expiry", draw.expiry * (1.0 if shorter else share))


def _compound(draw: Draw) -> None:
    draw.choice("type", "call", "put")
    draw.choice("inner_type", "call", "put")
    draw.put("strike", draw.spot * draw.deviation * (0.02 + draw.uniform()))
    draw.put("inner_strike", draw.near(draw.uniform()))
    draw.put("inner_expiry", draw.expiry * (1.05 + draw.uniform()))


def _basket(draw: Draw) -> None:
    draw.option()
    style, fixed = draw.choice("style", "sum", "best", "worst", *["rainbow"] * draw.has("weights")), draw.space.fixed
    count = len(next((fixed[name] for name in ("spot", "vol", "weights") if isinstance(fixed.get(name), list)), (0, 0)))
    spreads = [draw.uniform() for _ in range(3 * count)]
    draw.put("spot", [draw.near(u, 0.7) for u in spreads[:count]])
    draw.put(
        "vol", [min(draw.vol, 0.05) + max(draw.vol - 0.05, 0) * (0.4 + 0.6 * u) for u in spreads[count : 2 * count]]
    )
    draw.put("dividend_yield", [draw.fields.get("dividend_yield", 0.0) * u for u in spreads[2 * count :]])
    draw.put("correlation", 0.95 - 0.95 * count / (count - 1) * draw.uniform())
    draw.sometimes(
        "weights", 1.0, lambda u: [1.0, *[2 * u - 1.2] * (count - 1)] if style in ("sum", "rainbow") else None
    )


def _cliquet(draw: Draw) -> None:
    draw.schedule("resets", continuous=False)
    draw.amount()
    for prefix in ("local", "global"):
        draw.sometimes(f"{prefix}_floor", 0.7, lambda u: -draw.deviation * (0.02 + u) / 2)
        draw.sometimes(f"{prefix}_cap", 0.7, lambda u: draw.deviation * (0.02 + u) / 2)


def _variance_swap(draw: Draw) -> None:
    draw.put("strike", draw.vol * (0.5 + draw.uniform()))
    draw.choice("pays", "variance", "volatility")
    draw.schedule("observations", continuous=False)
    draw.amount()
    if draw.has("elapsed", "realised_vol"):
        draw.put("elapsed", 0.01 + draw.expiry * draw.uniform())
        draw.put("realised_vol", draw.vol * (0.5 + draw.uniform()))


def _linear(draw: Draw) -> None:
    """Each field applies only if the product has it."""
    draw.amount()
    draw.put("strike", draw.near(draw.uniform()) / (50 if draw.space.product == "dividend_swap" else 1))
    draw.put("near_rate", draw.near(draw.uniform(), 0.5))
    for name in ("near_time", "start"):
        draw.put(name, 0.5 * draw.expiry * draw.uniform())
    draw.choice("resets", 1, 2, 4)
    draw.choice("settles_in", "domestic", "foreign")
    draw.choice("basis", "shares", "principal")
    draw.choice("with_dividends", True, False)
    draw.put("funding_spread", 0.03 * draw.uniform())
    if draw.choice("funding", "floating", "fixed") in ("floating", "fixed"):
        draw.put("funding_rate", 0.05 * draw.uniform())
        draw.choice("notional_resets", True, False)


RECIPES: dict[str, Callable[[Draw], None]] = {
    "vanilla": _vanilla,
    "digital": _digital,
    "range_digital": _range,
    "barrier": _barrier,
    "touch": _touch,
    "asian": _asian,
    "lookback": _lookback,
    "corridor": _corridor,
    "fader": _fader,
    "slide_in": _slide_in,
    "forward_start": _forward_start,
    "chooser": _chooser,
    "compound": _compound,
    "basket": _basket,
    "cliquet": _cliquet,
    "variance_swap": _variance_swap,
    **{name: _linear for name, kind in PRODUCTS.items() if issubclass(kind, Linear)},
}
