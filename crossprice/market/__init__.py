"""Spot, curves, dividends and dates: as users quote them (`Market`) and as engines see them (`Model`)."""

from crossprice.market.curve import Curve
from crossprice.market.dates import Dates
from crossprice.market.implied import (
    dividend_curve_from_dividends,
    dividend_curve_from_futures,
    dividend_curve_from_parity,
)
from crossprice.market.model import FlatModel, Model, just_before
from crossprice.market.quotes import Market, is_plain, model_of, spot_of

__all__ = [
    "Curve",
    "Dates",
    "FlatModel",
    "Market",
    "Model",
    "dividend_curve_from_dividends",
    "dividend_curve_from_futures",
    "dividend_curve_from_parity",
    "is_plain",
    "just_before",
    "model_of",
    "spot_of",
]
