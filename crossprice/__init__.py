"""Prices exotic options three independent ways and checks them against each other.

The names in `__all__` and in `crossprice.analytic.__all__` are the public API. Everything else is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from crossprice._version import __version__

if TYPE_CHECKING:
    from crossprice import analytic
    from crossprice.contracts import (
        Asian,
        Barrier,
        Corridor,
        Digital,
        Fader,
        Lookback,
        RangeDigital,
        SlideIn,
        Touch,
        Vanilla,
    )
    from crossprice.errors import InputError, UnsupportedError
    from crossprice.estimate import Estimate
    from crossprice.market import (
        Curve,
        Dates,
        Market,
        dividend_curve_from_dividends,
        dividend_curve_from_futures,
        dividend_curve_from_parity,
    )
    from crossprice.pricing import price
    from crossprice.validation import validate

__all__ = [
    "Asian",
    "Barrier",
    "Corridor",
    "Curve",
    "Dates",
    "Digital",
    "Estimate",
    "Fader",
    "InputError",
    "Lookback",
    "Market",
    "RangeDigital",
    "SlideIn",
    "Touch",
    "UnsupportedError",
    "Vanilla",
    "__version__",
    "analytic",
    "dividend_curve_from_dividends",
    "dividend_curve_from_futures",
    "dividend_curve_from_parity",
    "price",
    "validate",
]

_HOMES = ("errors", "estimate", "market", "contracts", "pricing", "validation")


def __getattr__(name: str) -> Any:
    """Import on first use, so that `crossprice --help` loads no numerical library."""
    if name == "analytic":
        return importlib.import_module("crossprice.analytic")
    if name in __all__:
        for home in _HOMES:
            module = importlib.import_module(f"crossprice.{home}")
            if hasattr(module, name):
                globals()[name] = getattr(module, name)
                return globals()[name]
    raise AttributeError(f"module 'crossprice' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
