"""Zero vol. The equation is pure transport, so its solution is carried along one characteristic, the forward."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial.legendre import leggauss

from crossprice._arrays import Floats
from crossprice.contracts.terms import Average, Claim, Extreme, Live, Trigger
from crossprice.market import Model
from crossprice.pde.grid import Resolution
from crossprice.pde.problem import Solution

Path = Callable[[Floats], Floats]


class CharacteristicProblem:
    smoothness = 1e-3

    def __init__(self, terms: Live, model: Model) -> None:
        self._terms = terms
        self.size = abs(self._price(model, model.spot)) + (0.0 if isinstance(terms, Claim) else model.spot)

    def solve(self, model: Model, resolution: Resolution) -> Solution:
        return Solution(lambda _: lambda spot: self._price(model, spot), 1, 1, 1)

    def _price(self, model: Model, spot: float) -> float:
        terms = self._terms

        def path(times: Floats) -> Floats:
            return spot * np.exp(model.log_growth(0.0, times))

        if isinstance(terms, Claim):
            return _claim(terms, model, path)
        final = float(path(np.array(terms.expiry)))
        gain = _average(terms, path, final) if isinstance(terms, Average) else _extreme(terms, path, spot, final)
        return model.discount(terms.delivery) * max(gain, 0.0)


def _hit_time(trigger: Trigger, path: Path) -> float:
    def hit(times: Floats) -> Floats:
        prices, ages = path(times), times + trigger.age
        lower, upper = (
            trigger.lower * np.exp(trigger.lower_growth * ages),
            trigger.upper * np.exp(trigger.upper_growth * ages),
        )
        return times[(prices <= lower) | (prices >= upper)]

    if trigger.dates:
        return float(hit(np.array(trigger.dates)).min(initial=math.inf))
    start, end = trigger.start, trigger.end
    for _ in range(6):
        times = np.linspace(start, end, 1025)
        end = float(hit(times).min(initial=math.inf))
        if end in (start, math.inf):
            break
        start = float(times[times < end][-1])
    return end


def _claim(claim: Claim, model: Model, path: Path) -> float:
    hit_time = _hit_time(claim.trigger, path) if claim.trigger else math.inf
    payoff = claim.if_clear if math.isinf(hit_time) else claim.if_hit
    due = payoff.at(float(path(np.array(claim.expiry))))
    if accrual := claim.accrual:
        prices = path(np.array(accrual.dates))
        counted = ((accrual.lower <= prices) & (prices <= accrual.upper)) != accrual.outside
        due *= accrual.earned + accrual.weight * int(counted.sum())
    if coupons := claim.coupons:
        due += coupons.earned + coupons.amount * int(np.searchsorted(coupons.dates, hit_time))
    early = 0.0 if math.isinf(hit_time) else model.discount(hit_time) * claim.at_hit.at(float(path(np.array(hit_time))))
    return model.discount(claim.delivery) * due + early


def _average(terms: Average, path: Path, final: float) -> float:
    times, weights = np.array(terms.dates or ()), np.array(terms.weights)
    if terms.dates is None:
        nodes, shares = leggauss(64)
        times, weights = terms.expiry * (nodes + 1) / 2, weights * shares / 2
    if terms.geometric:
        average = math.exp(terms.fixed + weights @ np.log(path(times)))
    else:
        average = terms.fixed + float(weights @ path(times))
    return terms.sign * (final - average if terms.strike is None else average - terms.strike)


def _extreme(terms: Extreme, path: Path, spot: float, final: float) -> float:
    seen = np.append(path(np.array(terms.dates or (0.0, terms.expiry))), terms.record or spot)
    return float((terms.side * seen).max()) - terms.side * (final if terms.strike is None else terms.strike)
