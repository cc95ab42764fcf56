"""Contracts whose size depends on the price being in a range on fixing dates."""

import itertools
from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from crossprice._fields import Amount, Price, Prices, Strike, Time
from crossprice.contracts.base import Contract, Lower, OptionType, Upper, bounds, check_range, option_payoff
from crossprice.contracts.schedule import Schedule, check_within, dates_of
from crossprice.contracts.terms import NOTHING, Accrual, Claim, Coupons, Payoff, Terms, Trigger


def _times(payoff: Payoff, factor: float) -> Payoff:
    return replace(payoff, asset=payoff.asset * factor, cash=payoff.cash * factor)


class Accruing(Contract):
    """A range, and the fixings that are compared with it."""

    lower: Lower = None
    upper: Upper = None
    fixings: Schedule | None = Field(None, description="The fixings still to come. Absent if all are past.")
    past_fixings: Prices = Field((), description="The prices already fixed, oldest first.")

    def _check(self) -> None:
        check_range(self.lower, self.upper, required=False)
        check_within("fixings", self.fixings, self.expiry)
        if self.fixings == "continuous":
            raise ValueError("fixings: must be dates, not continuous")
        if self.fixings is None and not self.past_fixings:
            raise ValueError("fixings: give fixings, past_fixings or both")
        if self.fixings is not None and self.expiry < 0:
            raise ValueError("fixings: an expired trade has only past_fixings")

    def _fixings(self, spot: float) -> tuple[tuple[float, ...], tuple[float, ...], float]:
        """The prices known by now, the dates to come, and the weight of each fixing."""
        dates = () if self.fixings is None else dates_of(self.fixings, 0.0, self.expiry) or ()
        weight = 1 / (len(self.past_fixings) + len(dates))
        if self.expiry == 0:
            return self.past_fixings + (self.expiry_price or spot,) * len(dates), (), weight
        return self.past_fixings, dates, weight

    def _accrued(self, payoff: Payoff, spot: float) -> Terms:
        lower, upper = bounds(self.lower, self.upper)
        known, dates, weight = self._fixings(spot)
        earned = weight * sum(lower <= price <= upper for price in known)
        if not dates:
            return self._european(_times(payoff, earned), spot)
        return Claim(self.expiry, self._paid_on, payoff, accrual=Accrual(dates, weight, lower, upper, earned))


class Corridor(Accruing):
    """Pays `amount` times the share of fixings in range or, as `no_touch`, of those before the range was ever left."""

    product = "corridor"

    amount: Amount = Field(1.0, description="The cash paid if every fixing counts.")
    style: Literal["digital", "no_touch"] = Field("digital", description="`no_touch` watches the range all the time.")
    fixings_before_hit: Annotated[int, Field(ge=0), "number"] | None = Field(
        None, description="For `no_touch`, if the range was left before today: how many past fixings came first."
    )

    def _check(self) -> None:
        super()._check()
        if self.fixings_before_hit is not None:
            if self.style != "no_touch":
                raise ValueError("fixings_before_hit: applies only to the style no_touch")
            if self.fixings_before_hit > len(self.past_fixings):
                raise ValueError(f"fixings_before_hit: there are only {len(self.past_fixings)} past_fixings")

    def _terms(self, spot: float) -> Terms:
        if self.style == "digital" or not (self.lower or self.upper):
            return self._accrued(Payoff(cash=self.amount), spot)
        lower, upper = bounds(self.lower, self.upper)
        known, dates, weight = self._fixings(spot)
        counted = len([*itertools.takewhile(lambda price: lower < price < upper, known[: self.fixings_before_hit])])
        earned = self.amount * weight * counted
        if not dates or counted < len(known) or self.fixings_before_hit is not None or not lower < spot < upper:
            return self._european(Payoff(cash=earned), spot)
        trigger, coupons = Trigger(lower, upper, 0.0, dates[-1]), Coupons(dates, self.amount * weight, earned)
        return Claim(self.expiry, self._paid_on, NOTHING, trigger=trigger, coupons=coupons)

    def _unit(self, spot: float) -> float:
        return abs(self.amount)


class SlideIn(Accruing):
    """A call or put, times the share of fixings in range."""

    product = "slide_in"

    type: OptionType
    strike: Strike = Field(description="The strike.")

    def _terms(self, spot: float) -> Terms:
        return self._accrued(option_payoff(self.type, self.strike), spot)


class Fader(Contract):
    """An option that is kept only if one fixing is in a range (`in`) or only if it is not (`out`)."""

    product = "fader"

    type: OptionType
    strike: Strike = Field(description="The strike.")
    lower: Lower = None
    upper: Upper = None
    fade: Literal["in", "out"] = Field(description="Which side of the fade range keeps the option.")
    fade_time: Time = Field(description="The time of the fixing.")
    fade_lower: Lower = None
    fade_upper: Upper = None
    fade_price: Price | None = Field(None, description="The fixing, once `fade_time` is past.")
    already_hit: bool = Field(False, description="A knock-out level, `lower` or `upper`, was hit before today.")

    def _check(self) -> None:
        check_range(self.lower, self.upper, required=self.already_hit)
        check_range(self.fade_lower, self.fade_upper, prefix="fade_")
        if self.fade_time > self.expiry:
            raise ValueError(f"fade_time: must not be after expiry ({self.expiry}), got {self.fade_time}")
        if self.fade_time < 0 and self.fade_price is None:
            raise ValueError(f"fade_time: is in the past ({self.fade_time}), so fade_price is required")
        if self.fade_time > 0 and self.fade_price is not None:
            raise ValueError(f"fade_price: is given, but fade_time ({self.fade_time}) is still to come")

    def _terms(self, spot: float) -> Terms:
        lower, upper = bounds(self.lower, self.upper)
        low, high = bounds(self.fade_lower, self.fade_upper)
        outside = self.fade == "out"
        faded = self.fade_time <= 0 and (low <= (self.fade_price or spot) <= high) == outside
        if faded or self.already_hit or not lower < (self.expiry_price or spot) < upper:
            return self._european(NOTHING, spot)
        payoff = option_payoff(self.type, self.strike)
        if self.expiry <= 0:
            return self._fixed(payoff, spot)
        trigger = Trigger(lower, upper, 0.0, self.expiry) if self.lower or self.upper else None
        accrual = Accrual((self.fade_time,), 1.0, low, high, outside=outside) if self.fade_time > 0 else None
        return Claim(self.expiry, self._paid_on, payoff, trigger=trigger, accrual=accrual)
