"""The flat vols at which a contract is worth a given price."""

import itertools
import math

from crossprice import pricing
from crossprice.contracts import Contract, Vanilla
from crossprice.errors import InputError, UnsupportedError
from crossprice.estimate import Estimate
from crossprice.market import Market

_SCAN_POINTS = 160


def implied_vols(
    contract: Contract, market: Market, price: float, *, low: float = 1e-4, high: float = 5.0
) -> list[float]:
    """Every vol between `low` and `high` that gives `price`, in order. The market's own vol is not used.

    >>> import crossprice as cp
    >>> trade = cp.Barrier(type="call", strike=100, upper=130, knock="out", expiry=1)
    >>> [round(vol, 4) for vol in implied_vols(trade, cp.Market(spot=100, vol=0, rate=0.0), 2.0)]
    [0.0501, 0.2557]
    """
    from scipy.optimize import brentq, minimize_scalar

    if not (math.isfinite(price) and 0 < low < high):
        raise InputError(f"price must be finite and 0 < low < high, got {price}, {low} and {high}")

    def estimate(log_vol: float) -> Estimate:
        quotes = market.replace(vol=min(math.exp(log_vol), high))
        try:
            return pricing.price(contract, quotes)
        except UnsupportedError:
            return pricing.price(contract, quotes, engine="pde")

    def miss(log_vol: float) -> float:
        # Relative, so that a price of 1e-200 in the wings is found as surely as any other.
        value = estimate(log_vol).value
        return (value - price) / ((abs(value) + abs(price)) or 1.0)

    count = 1 if isinstance(contract, Vanilla) else _SCAN_POINTS
    places = [math.log(low) + math.log(high / low) * step / count for step in range(count + 1)]
    misses = dict(zip(places, map(miss, places), strict=True))
    for before, middle, after in zip(places, places[1:], places[2:], strict=False):
        # Two roots can hide between scan points only around a turn towards the price.
        side = math.copysign(1.0, misses[middle])
        if side * misses[middle] < min(side * misses[before], side * misses[after]) - 1e-12:
            turn = minimize_scalar(
                lambda x, side=side: side * miss(x), bounds=(before, after), method="bounded", options={"xatol": 1e-10}
            )
            misses[float(turn.x)] = side * float(turn.fun)
    if sum(abs(value) < 4e-16 for value in misses.values()) > (count > 1) * 2:
        raise InputError(f"price: {price!r} does not depend on the vol over part of the range, so it implies none")
    signed = sorted((place, value) for place, value in misses.items() if value)
    brackets = [(a, b) for (a, at_a), (b, at_b) in itertools.pairwise(signed) if at_a * at_b < 0]
    return [math.exp(brentq(miss, *bracket, xtol=1e-15, maxiter=300)) for bracket in brackets]


def implied_vol(contract: Contract, market: Market, price: float, *, low: float = 1e-8, high: float = 10.0) -> float:
    """The one vol that gives `price`. Raises InputError if there is none, or more than one."""
    vols = implied_vols(contract, market, price, low=low, high=high)
    if len(vols) != 1:
        found = (
            f"{len(vols)} vols give it ({', '.join(f'{vol:.6g}' for vol in vols)}); see implied_vols"
            if vols
            else f"no vol from {low:g} to {high:g} gives it"
        )
        raise InputError(f"price: is {price!r}, and {found}")
    return vols[0]
