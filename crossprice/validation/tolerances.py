"""What counts as immaterial for a trade: a share of its scale or of its premium, a sum of money, or vol points."""

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from crossprice import pricing
from crossprice._fields import Record
from crossprice.books import Trade
from crossprice.contracts import product_named
from crossprice.errors import InputError
from crossprice.estimate import Estimate
from crossprice.market import Market
from crossprice.settings import Settings
from crossprice.validation.variants import moved

Share = Annotated[float, Field(gt=0, lt=1)]

# As shares of scale. A worthless trade has no premium and a forward no vega, yet no method can work to 0.
_SMALLEST = 1e-10
_LARGEST = 0.5


class Tolerances(Record):
    """The tolerances that are asked for besides that of `Settings`. A gap within any one of them is immaterial."""

    tolerance_premium: Share | None = None
    tolerance_money: Annotated[float, Field(gt=0)] | None = None
    tolerance_vol: Annotated[float, Field(gt=0, le=100)] | None = None
    # That of `Settings`, if it was given beside one of the others. Its default gives way to them.
    tolerance_of_scale: Share | None = None


class Tolerance(NamedTuple):
    """One trade's tolerance as a share of its scale, and what set it, if not the scale."""

    share: float
    basis: str | None = None


OPTION_NAMES = ("tolerance_premium", "tolerance_money", "tolerance_vol")


def tolerances_in(given: Mapping[str, Any]) -> Tolerances:
    """From flags, keywords or a configuration."""
    others = {name: given[name] for name in OPTION_NAMES if given.get(name) is not None}
    return Tolerances(**others, tolerance_of_scale=given.get("tolerance") if others else None)


def by_product(given: Mapping[str, Any]) -> dict[str, float]:
    """Checks the shares of scale that replace every other tolerance for some products."""
    if not isinstance(given, Mapping):
        raise InputError("tolerances: must give a share of scale for each product")
    return {product_named(product): Settings(tolerance=share).tolerance for product, share in given.items()}


def tolerance_for(trade: Trade, asked: Tolerances, settings: Settings) -> Tolerance:
    scale = pricing.scale_of(trade.contract, trade.market)
    if not scale or not asked.given():
        return Tolerance(settings.tolerance)
    amounts = {}
    if asked.tolerance_of_scale:
        amounts[f"{asked.tolerance_of_scale:g} of the scale"] = asked.tolerance_of_scale * scale
    if asked.tolerance_money:
        amounts["the sum of money given"] = asked.tolerance_money
    if (asked.tolerance_premium or asked.tolerance_vol) and (
        value := _value(trade, trade.market, settings)
    ) is not None:
        if asked.tolerance_premium:
            amounts[f"{asked.tolerance_premium:g} of the premium"] = asked.tolerance_premium * abs(value)
        if asked.tolerance_vol:
            higher = trade.market.replace(vol=moved(trade.market.vol, shift=asked.tolerance_vol / 100))
            if (other := _value(trade, higher, settings)) is not None:
                amounts[f"{asked.tolerance_vol:g} vol points"] = abs(other - value)
    basis = max(amounts, key=amounts.__getitem__, default="")
    share = amounts.get(basis, 0.0) / scale
    if share < _SMALLEST:
        return Tolerance(_SMALLEST, f"the smallest allowed, {_SMALLEST:g} of the scale")
    if share > _LARGEST:
        return Tolerance(_LARGEST, f"the largest allowed, {_LARGEST:g} of the scale")
    return Tolerance(share, basis)


def _value(trade: Trade, market: Market, settings: Settings) -> float | None:
    """Ours, never the reported one: a wrong number must not set its own tolerance."""
    for engine in ("analytic", "pde", "montecarlo"):
        found = pricing.attempt(trade.contract, market, engine, settings.replace(greeks=False))
        if isinstance(found, Estimate):
            return found.value
    return None
