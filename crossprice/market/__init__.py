"""Spot, rates and vol: as users quote them (`Market`) and as engines see them (`Model`)."""

from crossprice.market.model import Model
from crossprice.market.quotes import Market, model_of

__all__ = ["Market", "Model", "model_of"]
