"""The two most exact engines side by side, as one input at a time moves far from the booked value."""

import itertools
import math
from collections.abc import Callable, Iterable

from crossprice import pricing
from crossprice.books import Trade
from crossprice.contracts import Contract
from crossprice.errors import InputError
from crossprice.estimate import Estimate
from crossprice.market import Market, spot_of
from crossprice.results import Sweep
from crossprice.results.rules import verdict_of
from crossprice.settings import Settings
from crossprice.validation.variants import moved, with_times_scaled
from crossprice.validation.verdicts import Judge, compare

_VOL_FACTORS = (0.1, 0.5, 1.0, 1.5, 2.5)
_RATE_SHIFTS = (-0.06, -0.02, 0.0, 0.04, 0.1)
_LIFE_LEFT = (0.002, 0.03, 0.25, 0.6, 1.0)


def _spots(contract: Contract, market: Market) -> list[float]:
    deviation = min(math.sqrt(market.variance(0, contract.expiry)), 0.4) + 0.005
    spots = [spot_of(market) * math.exp(deviation * k) for k in (-2.5, -1.5, -0.7, 0, 0.7, 1.5, 2.5)]
    for level in filter(None, (getattr(contract, name, None) for name in ("lower", "upper"))):
        spots += [
            level * (1 + deviation * k) for k in (-0.1, -0.002, 0.002, 0.1) if spots[0] / 1.5 < level < spots[6] * 1.5
        ]
    return sorted(spots)


def stress(trade: Trade, settings: Settings, judge: Judge) -> list[Sweep]:
    contract, market = trade.contract, trade.market
    if contract.expiry <= 0:
        return []
    settings = settings.replace(greeks=False, effort=settings.effort / 32)
    able = (
        name
        for name in ("analytic", "pde", "montecarlo")
        if isinstance(pricing.attempt(contract, market, name, settings), Estimate)
    )
    engines = list(itertools.islice(able, 2))

    def sweep(name: str, points: Iterable[float], at: Callable[[float], tuple[Contract, Market]]) -> Sweep:
        found = Sweep(input=name, quantity="price", at=[], lines={engine: [] for engine in engines}, largest_gap=0.0)
        for point in points:
            try:
                pair = at(point)
            except InputError:
                continue
            results = {engine: pricing.attempt(*pair, engine, settings) for engine in engines}
            numbers = {
                engine: judge.measure(result) for engine, result in results.items() if isinstance(result, Estimate)
            }
            pairs = compare("price", numbers, settings.tolerance * pricing.scale_of(*pair))
            found.at.append(point)
            for engine in engines:
                found.lines[engine].append(numbers[engine].value if engine in numbers else None)
            found.largest_gap = max([found.largest_gap or 0.0, *(pair.gap for pair in pairs)])
            if any(pair.gap > pair.band for pair in pairs) and verdict_of(pairs) != "pass":
                found.parted.append(point)
        return found

    return [
        sweep(
            "spot",
            _spots(contract, market),
            lambda spot: (contract, market.replace(spot=moved(market.spot, spot / spot_of(market)))),
        ),
        sweep(
            "vol, times the booked one",
            _VOL_FACTORS,
            lambda factor: (contract, market.replace(vol=moved(market.vol, factor))),
        ),
        sweep(
            "rate, less the booked one",
            _RATE_SHIFTS,
            lambda shift: (contract, market.replace(rate=moved(market.rate, shift=shift))),
        ),
        sweep(
            "share of the life left",
            _LIFE_LEFT,
            lambda share: (with_times_scaled(contract, share), with_times_scaled(market, share)),
        ),
    ]
