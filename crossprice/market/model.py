"""The market as the engines see it: discount, growth and variance between two times."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import TYPE_CHECKING, ClassVar, Self, TypeVar, cast

if TYPE_CHECKING:
    from crossprice._arrays import Floats

Times = TypeVar("Times", float, "Floats")
# Below this chance, a price of 0 is left out of returns, which have no meaning there.
NEGLIGIBLE_RUIN = 1e-6


def just_before(time: float) -> float:
    """A time at which a dividend that goes ex at `time` is still attached."""
    return time * (1 - 1e-13)


class Model:
    """The price is a lognormal part that starts at `spot`, plus `escrow`; each of `drops` is taken off the former.

    Rates are continuously compounded. `vol`, `rate` and `carry` are constants only if the model is `flat`; otherwise
    they are averages, good for choosing step sizes and nothing else.
    """

    flat: ClassVar[bool]
    spot: float
    vol: float
    rate: float
    carry: float
    # When a curve has a kink, and when a dividend of any kind goes ex.
    knots: tuple[float, ...] = ()
    ex_dates: tuple[float, ...] = ()
    drops: Mapping[float, float] = MappingProxyType({})
    has_escrow = False

    def log_discount(self, start: Times | float, end: Times) -> Times:
        raise NotImplementedError

    def log_growth(self, start: Times | float, end: Times) -> Times:
        """The log of the lognormal part's forward at `end` over that at `start`. It jumps at proportional dividends."""
        raise NotImplementedError

    def log_income(self, start: Times | float, end: Times) -> Times:
        """The dividend yield, integrated."""
        raise NotImplementedError

    def variance(self, start: Times | float, end: Times) -> Times:
        """The variance of the log of the lognormal part between the two times."""
        raise NotImplementedError

    def shifted(
        self,
        *,
        spot: float = 0.0,
        vol: float = 0.0,
        rate: float = 0.0,
        dividend_yield: float = 0.0,
        dividends: float = 0.0,
    ) -> Self:
        """The model after the quoted inputs move by these small amounts, curves in parallel."""
        raise NotImplementedError

    def aged(self, elapsed: float) -> Self:
        """The model a short time later, with the price and all forward rates and vols unchanged."""
        return self

    def escrow(self, time: Times) -> Times:
        """The value at `time` of the escrowed dividends still to come."""
        return 0 * time

    @property
    def price(self) -> float:
        """Today's quoted price."""
        return self.spot + self.escrow(0.0)

    @property
    def prices(self) -> tuple[float, ...]:
        """Today's quoted price of each asset."""
        return (self.price,)

    def discount(self, time: float) -> float:
        return math.exp(self.log_discount(0.0, time))

    def forward(self, time: float) -> float:
        """Of the lognormal part, before any drops."""
        return self.spot * math.exp(self.log_growth(0.0, time))

    def dividend_nodes(self, start: float, end: float, reinvested: bool) -> list[tuple[float, float, float]]:
        """The dividends that go ex in (start, end], as (time, share of the price then, cash).

        A yield is integrated by Gauss's rule. Reinvested, each grows until `end` at the asset's funding rate.
        """
        from numpy.polynomial.legendre import leggauss

        def grown(time: float) -> float:
            jumps = sum(self.log_growth(just_before(ex), ex) for ex in self.ex_dates if time < ex <= end)
            return math.exp(self.log_growth(time, end) - jumps + self.log_income(time, end)) if reinvested else 1.0

        nodes = []
        for ex in (ex for ex in self.ex_dates if start < ex <= end):
            before = just_before(ex)
            cash = self.drops.get(ex, 0.0) + self.escrow(before) - self.escrow(ex)
            nodes.append((before, -math.expm1(self.log_growth(before, ex)) * grown(ex), cash * grown(ex)))
        marks = sorted({start, end, *(time for time in (*self.knots, *self.ex_dates) if start < time < end)})
        for first, last in itertools.pairwise(marks):
            points, weights = leggauss(3 + math.ceil(last - first))
            for point, weight in zip(points.tolist(), weights.tolist(), strict=True):
                time, step = first + (last - first) * (point + 1) / 2, 1e-4 * (last - first) * (1 - abs(point))
                if (
                    share := self.log_income(time - step, time + step)
                    / (2 * step)
                    * (last - first)
                    * weight
                    / 2
                    * grown(time)
                ):
                    nodes.append((time, share, -share * self.escrow(time)))
        return nodes

    def ruin_chance(self, time: float) -> float:
        """A bound on the chance that cash dividends take the price to 0, or within a tenth of a dividend of it."""
        paid = {ex: cash for ex, cash in self.drops.items() if ex <= time and cash > 0}
        share = 1.1 * sum(cash / self.forward(ex) for ex, cash in paid.items())
        variances = (self.variance(0.0, ex) or 1e-300 for ex in paid)
        return min(sum(math.erfc(-(math.log(share) + v / 2) / math.sqrt(2 * v)) / 2 for v in variances), 1.0)

    def without_noise(self, times: Times) -> Times:
        """The price, dividends and all, if the vol were 0."""
        part = self.spot + 0 * times
        for ex, cash in self.drops.items():
            part = part - (times >= ex) * cash * math.exp(-self.log_growth(0.0, ex))
        price: Times = part * (part > 0) * math.e ** self.log_growth(0.0, times) + self.escrow(times)
        return price


def composite_vol(vol: float, covariance_per_vol: float, fx_variance: float) -> float:
    return cast(float, abs(vol * (vol + 2 * covariance_per_vol) + fx_variance) ** 0.5)


@dataclass(frozen=True)
class FlatModel(Model):
    flat = True

    spot: float
    vol: float
    rate: float
    carry: float
    income: float = 0.0
    # How the rates above move per unit of each quoted input.
    rate_per_rate: float = 1.0
    carry_per_rate: float = 1.0
    income_per_yield: float = 1.0
    carry_per_vol: float = 0.0
    # For a composite, the arguments of `composite_vol`.
    composite: tuple[float, float, float] | None = None

    def log_income(self, start: Times | float, end: Times) -> Times:
        return self.income * (end - start)

    def log_discount(self, start: Times | float, end: Times) -> Times:
        return -self.rate * (end - start)

    def log_growth(self, start: Times | float, end: Times) -> Times:
        return self.carry * (end - start)

    def variance(self, start: Times | float, end: Times) -> Times:
        return self.vol * self.vol * (end - start)

    def shifted(
        self,
        *,
        spot: float = 0.0,
        vol: float = 0.0,
        rate: float = 0.0,
        dividend_yield: float = 0.0,
        dividends: float = 0.0,
    ) -> Self:
        income, fx = dividend_yield * self.income_per_yield, self.composite
        fx = fx and (fx[0] + vol, fx[1], fx[2])
        return replace(
            self,
            spot=self.spot + spot,
            vol=composite_vol(*fx) if fx else self.vol + vol,
            rate=self.rate + rate * self.rate_per_rate,
            carry=self.carry + (rate * self.carry_per_rate - income + vol * self.carry_per_vol),
            income=self.income + income,
            composite=fx,
        )
