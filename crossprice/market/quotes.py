"""The market as users quote it."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from crossprice._fields import Price, Rate, Record, Vol
from crossprice.market.model import Model

_PERIODS = {"annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}


class Market(Record):
    """One asset under Black-Scholes.

    >>> market = Market(spot=100, vol=0.2, rate=0.05, dividend_yield=0.05)
    >>> market.forward(0, 2), round(market.variance(1, 2), 12)
    (100.0, 0.04)
    """

    spot: Price = Field(description="Today's price of the asset.")
    vol: Vol = Field(description="Annual volatility: 0.2 is 20%.")
    rate: Rate = Field(description="The discount rate.")
    dividend_yield: Rate = Field(0.0, description="The dividend yield, or the foreign rate.")
    growth_rate: Rate | None = Field(
        None, description="The asset drifts at this less the yield. Default `rate`; 0 for a futures price."
    )
    compounding: Literal["continuous", "annual", "semiannual", "quarterly", "monthly"] = Field(
        "continuous", description="How the three rates are quoted."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in ("rate", "dividend_yield", "growth_rate"):
            if (getattr(self, name) or 0) <= -_PERIODS.get(self.compounding, math.inf):
                raise ValueError(f"{name}: loses everything in one period of {self.compounding} compounding")
        return self

    def discount(self, start: float, end: float) -> float:
        """The value at `start` of 1 paid at `end`."""
        return math.exp(model_of(self).log_discount(start, end))

    def forward(self, start: float, end: float) -> float:
        """The forward price for `end`, if the asset is still at `spot` at time `start`."""
        return self.spot * math.exp(model_of(self).log_growth(start, end))

    def variance(self, start: float, end: float) -> float:
        """The variance of the log price between the two times."""
        return model_of(self).variance(start, end)


def _continuous(quote: float, compounding: str) -> tuple[float, float]:
    """The continuous rate, and its derivative with respect to the quote."""
    if compounding == "continuous":
        return quote, 1.0
    periods = _PERIODS[compounding]
    return periods * math.log1p(quote / periods), 1 / (1 + quote / periods)


def model_of(market: Market) -> Model:
    rate, per_rate = _continuous(market.rate, market.compounding)
    dividend_yield, per_yield = _continuous(market.dividend_yield, market.compounding)
    growth, growth_per_rate = rate, per_rate
    if market.growth_rate is not None:
        growth, growth_per_rate = _continuous(market.growth_rate, market.compounding)[0], 0.0
    return Model(market.spot, market.vol, rate, growth - dividend_yield, per_rate, growth_per_rate, -per_yield)
