"""The market as the engines see it: discount, growth and variance between two times."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self, TypeVar

if TYPE_CHECKING:
    from crossprice._arrays import Floats

Times = TypeVar("Times", float, "Floats")


@dataclass(frozen=True, slots=True)
class Model:
    """A lognormal asset. Rates are continuously compounded; `carry` is the asset's growth rate.

    Only closed forms may read `vol`, `rate` and `carry`. All other numerics ask the three methods that follow.
    """

    spot: float
    vol: float
    rate: float
    carry: float
    # How the two rates above move per unit of the quoted rate, and the carry per unit of the quoted yield.
    rate_per_rate: float = 1.0
    carry_per_rate: float = 1.0
    carry_per_yield: float = -1.0

    def log_discount(self, start: Times | float, end: Times) -> Times:
        return -self.rate * (end - start)

    def log_growth(self, start: Times | float, end: Times) -> Times:
        """The log of the forward at `end` over the forward at `start`."""
        return self.carry * (end - start)

    def variance(self, start: Times | float, end: Times) -> Times:
        """The variance of the log price between the two times."""
        return self.vol * self.vol * (end - start)

    def discount(self, time: float) -> float:
        return math.exp(self.log_discount(0.0, time))

    def forward(self, time: float) -> float:
        return self.spot * math.exp(self.log_growth(0.0, time))

    def shifted(self, *, spot: float = 0.0, vol: float = 0.0, rate: float = 0.0, dividend_yield: float = 0.0) -> Self:
        """The model after the quoted inputs move by these small amounts."""
        return replace(
            self,
            spot=self.spot + spot,
            vol=self.vol + vol,
            rate=self.rate + rate * self.rate_per_rate,
            carry=self.carry + rate * self.carry_per_rate + dividend_yield * self.carry_per_yield,
        )
