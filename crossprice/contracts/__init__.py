"""Term sheets: frozen, self-validating, and free of numerics."""

from crossprice.contracts.accruals import Corridor, Fader, SlideIn
from crossprice.contracts.barriers import Barrier, Touch
from crossprice.contracts.base import Contract, model_for, terms_at, terms_of, unit_of
from crossprice.contracts.european import Digital, RangeDigital, Vanilla
from crossprice.contracts.statistics import Asian, Lookback

PRODUCTS: dict[str, type[Contract]] = {
    kind.product: kind
    for kind in (Vanilla, Digital, RangeDigital, Barrier, Touch, Asian, Lookback, Corridor, Fader, SlideIn)
}

__all__ = [
    "PRODUCTS",
    "Asian",
    "Barrier",
    "Contract",
    "Corridor",
    "Digital",
    "Fader",
    "Lookback",
    "RangeDigital",
    "SlideIn",
    "Touch",
    "Vanilla",
    "model_for",
    "terms_at",
    "terms_of",
    "unit_of",
]
