"""What a contract still owes, in the few shapes that engines price. Times are years from today, all in the future.

`aged` gives the same terms after a short time has passed with the spot unchanged, which is what theta measures.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal, Self


def _earlier(times: tuple[float, ...], elapsed: float) -> tuple[float, ...]:
    return tuple(time - elapsed for time in times)


@dataclass(frozen=True, slots=True)
class Payoff:
    """`asset * S + cash`, provided that S lies between `above` and `below` (ends included if `closed`)."""

    asset: float = 0.0
    cash: float = 0.0
    above: float = 0.0
    below: float = math.inf
    closed: bool = False

    def __bool__(self) -> bool:
        return bool(self.asset or self.cash)

    def applies(self, price: float) -> bool:
        return self.above <= price <= self.below if self.closed else (self.above or -1) < price < self.below

    def at(self, price: float) -> float:
        return self.asset * price + self.cash if self.applies(price) else 0.0


NOTHING = Payoff()


@dataclass(frozen=True, slots=True)
class Trigger:
    """Barriers, watched on `dates` or, if that is None, all the time from `start` to `end`.

    An absent level is 0 or infinity. At time t the log of a level has risen by `growth * (t + age)`.
    """

    lower: float
    upper: float
    start: float
    end: float
    dates: tuple[float, ...] | None = None
    lower_growth: float = 0.0
    upper_growth: float = 0.0
    age: float = 0.0

    def aged(self, elapsed: float) -> Self:
        return replace(
            self,
            start=self.start - elapsed if self.start else 0.0,
            end=self.end - elapsed,
            dates=self.dates and _earlier(self.dates, elapsed),
            age=self.age + elapsed,
        )


@dataclass(frozen=True, slots=True)
class Accrual:
    """Multiplies the payoff by `earned`, plus `weight` for each date on which the price is in [lower, upper].

    With `outside`, the dates that count are those on which it is not.
    """

    dates: tuple[float, ...]
    weight: float
    lower: float
    upper: float
    earned: float = 0.0
    outside: bool = False


@dataclass(frozen=True, slots=True)
class Coupons:
    """Pays `earned` at delivery, plus `amount` for each date reached without a hit."""

    dates: tuple[float, ...]
    amount: float
    earned: float = 0.0


@dataclass(frozen=True, slots=True)
class Exercise:
    """The right to take a call's or put's `payoff` on `dates`, or at any time if that is None.

    It is paid with the same lag as at expiry. The right lasts until a hit or, with `after_hit`, begins at one.
    """

    payoff: Payoff
    dates: tuple[float, ...] | None
    after_hit: bool = False


@dataclass(frozen=True, slots=True)
class Claim:
    """Pays `if_clear` or `if_hit` of the price at expiry, on delivery, and `at_hit` at the moment of a hit.

    An accrual scales `if_clear`, and never comes with `if_hit`, `at_hit` or a trigger other than a flat one that is
    watched for the whole life.
    """

    expiry: float
    delivery: float
    if_clear: Payoff
    if_hit: Payoff = NOTHING
    at_hit: Payoff = NOTHING
    trigger: Trigger | None = None
    accrual: Accrual | None = None
    coupons: Coupons | None = None
    exercise: Exercise | None = None

    def aged(self, elapsed: float, spot: float) -> Self:
        return replace(
            self,
            expiry=self.expiry - elapsed,
            delivery=self.delivery - elapsed,
            trigger=self.trigger and self.trigger.aged(elapsed),
            accrual=self.accrual and replace(self.accrual, dates=_earlier(self.accrual.dates, elapsed)),
            coupons=self.coupons and replace(self.coupons, dates=_earlier(self.coupons.dates, elapsed)),
            exercise=self.exercise
            and replace(self.exercise, dates=self.exercise.dates and _earlier(self.exercise.dates, elapsed)),
        )


@dataclass(frozen=True, slots=True)
class Average:
    """Pays `sign * (A - strike)` or, with no strike, `sign * (S - A)`, if positive.

    A is `fixed` plus the weighted prices on `dates`; if geometric, log A is `fixed` plus the weighted log prices.
    With `dates` None, the single weight is spread evenly from today to expiry.
    """

    expiry: float
    delivery: float
    sign: float
    strike: float | None
    geometric: bool
    fixed: float
    dates: tuple[float, ...] | None
    weights: tuple[float, ...]

    def aged(self, elapsed: float, spot: float) -> Self:
        later = replace(self, expiry=self.expiry - elapsed, delivery=self.delivery - elapsed)
        if self.dates is not None:
            return replace(later, dates=_earlier(self.dates, elapsed))
        passed = self.weights[0] * elapsed / self.expiry
        fixed = self.fixed + passed * (math.log(spot) if self.geometric else spot)
        return replace(later, fixed=fixed, weights=(self.weights[0] - passed,))


@dataclass(frozen=True, slots=True)
class Extreme:
    """Pays `side * (E - strike)` if positive or, with no strike, `side * (E - S)` if positive.

    E is the highest (`side` 1) or lowest (`side` -1) of `record` and the prices on `dates`, or at all times if that
    is None. A `record` of None is today's spot, whatever that is.
    """

    expiry: float
    delivery: float
    side: float
    strike: float | None
    record: float | None
    dates: tuple[float, ...] | None

    def aged(self, elapsed: float, spot: float) -> Self:
        return replace(
            self,
            expiry=self.expiry - elapsed,
            delivery=self.delivery - elapsed,
            record=spot if self.record is None else self.record,
            dates=self.dates and _earlier(self.dates, elapsed),
        )


@dataclass(frozen=True, slots=True)
class Alternative:
    """`weight` European claims, and `cash` paid when the choice is made."""

    claim: Claim
    weight: float = 1.0
    cash: float = 0.0


@dataclass(frozen=True, slots=True)
class Choice:
    """At `time` the holder takes the better of two alternatives, whose worth then is paid `lag` later."""

    expiry: float
    delivery: float
    time: float
    lag: float
    alternatives: tuple[Alternative, Alternative]

    def aged(self, elapsed: float, spot: float) -> Self:
        first, second = (replace(option, claim=option.claim.aged(elapsed, spot)) for option in self.alternatives)
        time = self.time - elapsed if self.time else 0.0
        return replace(
            self,
            expiry=self.expiry - elapsed,
            delivery=self.delivery - elapsed,
            time=time,
            alternatives=(first, second),
        )


@dataclass(frozen=True, slots=True)
class Ranked:
    """Pays `sign * (weights . prices - strike)` if positive, with the prices sorted from best to worst if `ranked`."""

    expiry: float
    delivery: float
    sign: float
    strike: float
    weights: tuple[float, ...]
    ranked: bool

    def aged(self, elapsed: float, spot: float) -> Self:
        return replace(self, expiry=self.expiry - elapsed, delivery=self.delivery - elapsed)


@dataclass(frozen=True, slots=True)
class Periods:
    """Successive periods from `start` to each of `dates`. One that began by today is measured from `reference`,
    where None is today's spot, whatever that is."""

    expiry: float
    delivery: float
    amount: float
    start: float
    dates: tuple[float, ...]
    reference: float | None

    def aged(self, elapsed: float, spot: float) -> Self:
        return replace(
            self,
            expiry=self.expiry - elapsed,
            delivery=self.delivery - elapsed,
            dates=_earlier(self.dates, elapsed),
            start=self.start - elapsed if self.start else 0.0,
            reference=self.reference or (None if self.start else spot),
        )


@dataclass(frozen=True, slots=True)
class Returns(Periods):
    """Pays `amount` times (`earned` plus each period's return held within `local`) held within `overall`.

    With `per_start_price`, the amount is multiplied by the price at `start`.
    """

    local: tuple[float, float]
    overall: tuple[float, float] = (-math.inf, math.inf)
    earned: float = 0.0
    per_start_price: bool = False


@dataclass(frozen=True, slots=True)
class Realised(Periods):
    """Pays `amount` times (V - `strike`), where V is (`earned` + the squared log returns) / `years`, or its `root`."""

    strike: float
    earned: float
    years: float
    root: bool
    # Strikes, and the prices of the out-of-the-money options there.
    quotes: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True, slots=True)
class Flow:
    """`amount` times a quantity, times the price at `times`, over the price at `per`, paid at `paid`.

    The quantity is 1 (`cash`), the `price` at `end`, the `dividends` that go ex in (start, end], the same `reinvested`
    until `end`, or the floating `interest` on 1 over that period.
    """

    label: str
    paid: float
    amount: float
    kind: Literal["cash", "price", "dividends", "reinvested", "interest"] = "cash"
    start: float = 0.0
    end: float = 0.0
    times: float | None = None
    per: float | None = None

    def aged(self, elapsed: float) -> Self:
        moments = ("paid", "start", "end", "times", "per")
        return replace(self, **{name: time - elapsed for name in moments if (time := getattr(self, name))})


@dataclass(frozen=True, slots=True)
class Flows:
    expiry: float
    delivery: float
    flows: tuple[Flow, ...]

    def aged(self, elapsed: float, spot: float) -> Self:
        return type(self)(
            self.expiry - elapsed, self.delivery - elapsed, tuple(flow.aged(elapsed) for flow in self.flows)
        )


def first_event(terms: "Live") -> float:
    """The first time after today at which anything is fixed, watched or decided."""
    times: list[float | None] = [terms.expiry]
    match terms:
        case Claim():
            times += [
                part.dates[0]
                for part in (terms.trigger, terms.accrual, terms.coupons, terms.exercise)
                if part and part.dates
            ]
            times += [terms.trigger.start, terms.trigger.end] if terms.trigger else []
        case Average() | Extreme() | Periods():
            times += [*(terms.dates or ())[:1], getattr(terms, "start", None)]
        case Choice():
            times.append(terms.time)
        case Flows():
            times += [time for flow in terms.flows for time in (flow.paid, flow.start, flow.end)]
    return min(filter(None, times))


@dataclass(frozen=True, slots=True)
class Settled:
    """Nothing is left to chance: `asset` times today's spot, plus `cash`, is paid on delivery."""

    delivery: float
    asset: float
    cash: float

    def value(self, spot: float, discount: float) -> float:
        return discount * (self.asset * spot + self.cash)


Live = Claim | Average | Extreme | Choice | Ranked | Returns | Realised | Flows
Terms = Live | Settled
