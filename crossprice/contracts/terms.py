"""What a contract still owes, in the few shapes that engines price. Times are years from today, all in the future.

`aged` gives the same terms after a short time has passed with the spot unchanged, which is what theta measures.
"""

import math
from dataclasses import dataclass, replace
from typing import Self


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
class Settled:
    """Nothing is left to chance: `asset` times today's spot, plus `cash`, is paid on delivery."""

    delivery: float
    asset: float
    cash: float

    def value(self, spot: float, discount: float) -> float:
        return discount * (self.asset * spot + self.cash)


Live = Claim | Average | Extreme
Terms = Live | Settled
