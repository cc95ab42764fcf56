"""Spot, curves, dividends and dates: as users quote them (`Market`) and as engines see them (`Model`)."""

from crossprice.market.basket import BasketMarket, BasketModel
from crossprice.market.curve import Curve
from crossprice.market.dates import Dates
from crossprice.market.heston import HestonModel
from crossprice.market.implied import (
    dividend_curve_from_dividends,
    dividend_curve_from_futures,
    dividend_curve_from_parity,
)
from crossprice.market.model import NEGLIGIBLE_RUIN, FlatModel, Model, just_before
from crossprice.market.quotes import Market, has_stochastic_vol, is_plain, model_of, spot_of, spots_of

__all__ = [
    "NEGLIGIBLE_RUIN",
    "BasketMarket",
    "BasketModel",
    "Curve",
    "Dates",
    "FlatModel",
    "HestonModel",
    "Market",
    "Model",
    "dividend_curve_from_dividends",
    "dividend_curve_from_futures",
    "dividend_curve_from_parity",
    "has_stochastic_vol",
    "is_plain",
    "just_before",
    "model_of",
    "spot_of",
    "spots_of",
]
