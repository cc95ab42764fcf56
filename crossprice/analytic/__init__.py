"""Closed forms, series and quadrature. The public functions broadcast over NumPy arrays."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from crossprice.analytic.arrays import asian, barrier, digital, lookback, range_digital, touch, vanilla
    from crossprice.analytic.hitting import (
        hit_probability,
        hitting_time_density,
        hitting_time_distribution,
        hitting_time_mean,
    )

__all__ = [
    "asian",
    "barrier",
    "digital",
    "hit_probability",
    "hitting_time_density",
    "hitting_time_distribution",
    "hitting_time_mean",
    "lookback",
    "range_digital",
    "touch",
    "vanilla",
]


def __getattr__(name: str) -> Any:
    """Import on first use, so that a scalar closed form does not wait for NumPy."""
    if name not in __all__:
        raise AttributeError(f"module 'crossprice.analytic' has no attribute {name!r}")
    return getattr(
        importlib.import_module(f"crossprice.analytic.{'hitting' if name.startswith('hit') else 'arrays'}"), name
    )


def __dir__() -> list[str]:
    return __all__
