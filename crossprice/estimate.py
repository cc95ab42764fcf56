"""A price, with its uncertainty."""

from dataclasses import dataclass, field
from typing import Any, Literal

GREEKS = ("delta", "gamma", "vega", "theta", "rho", "rho_dividend")


@dataclass(frozen=True, kw_only=True, slots=True)
class Estimate:
    """One method's price for one trade.

    `error` estimates |value - truth|: one standard error where `degrees_of_freedom` is set (Monte Carlo), otherwise
    a bound. For an `approximate` method it covers the arithmetic only, not the formula's own bias.
    """

    engine: str
    method: str
    value: float
    error: float
    approximate: bool = False
    greeks: dict[str, float] = field(default_factory=dict)
    greek_errors: dict[str, float] = field(default_factory=dict)
    degrees_of_freedom: int | None = None
    paths: int | None = None


@dataclass(frozen=True, kw_only=True, slots=True)
class NoPrice:
    """Why an engine gave no price."""

    engine: str
    status: Literal["unsupported", "error"]
    message: str


def price_row(name: str, result: Estimate | NoPrice) -> dict[str, Any]:
    """As `price --format json` and `results.json` show it."""
    if isinstance(result, NoPrice):
        return {"id": name, "engine": result.engine, "status": result.status, "message": result.message}
    row = {
        "id": name,
        "engine": result.engine,
        "method": result.method,
        "status": "ok",
        "value": result.value,
        "error": result.error,
    }
    optional = ("approximate", "greeks", "greek_errors", "degrees_of_freedom", "paths")
    return row | {key: getattr(result, key) for key in optional if getattr(result, key)}
