"""Doubles the number of paths until the error target is met or the budget is spent."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from crossprice._arrays import Floats
from crossprice._cores import available_cores
from crossprice.contracts import Contract, unit_of
from crossprice.contracts.terms import Average, Claim, Extreme, Live
from crossprice.estimate import GREEKS, Estimate
from crossprice.market import Model
from crossprice.montecarlo import conditional
from crossprice.montecarlo.averages import AverageSimulation
from crossprice.montecarlo.claims import ClaimSimulation
from crossprice.montecarlo.estimator import REPLICATES, Estimator
from crossprice.montecarlo.extremes import ExtremeSimulation
from crossprice.montecarlo.greeks import Bumps, bumps_for, no_bumps
from crossprice.montecarlo.simulation import Simulation
from crossprice.settings import Settings

# The standard error aimed at, as a share of the tolerance: small enough to show equivalence in a large book.
_TARGET = 1 / 10
_GREEK_TARGET = 1 / 2
_FIRST_PER_REPLICATE = 1024
# Path steps per unit of effort. An error still above the tolerance itself earns eight times as many.
_BUDGET = 2**28
_STEPS_PER_PATH_OVERHEAD = 12


def _kind(terms: Live, model: Model) -> Callable[..., Simulation]:
    match terms:
        case Claim():
            return conditional.ConditionalSimulation if conditional.applies(terms, model) else ClaimSimulation
        case Average():
            return AverageSimulation
        case Extreme():
            return ExtremeSimulation


def price(contract: Contract, terms: Live, model: Model, settings: Settings) -> Estimate:
    kind = _kind(terms, model)
    base = kind(terms, model)
    bumps = bumps_for(base, terms, model, lambda *bumped: kind(*bumped, base)) if settings.greeks else no_bumps(base)
    estimator = Estimator(bumps.scenarios, bumps.combinations, settings.sampler, settings.seed)
    tolerance = settings.tolerance * unit_of(contract, model.spot)
    targets = tolerance / bumps.moves * np.array([_TARGET, *[_GREEK_TARGET] * (len(bumps.moves) - 1)])
    cost = (base.paths.steps + _STEPS_PER_PATH_OVERHEAD) * len(bumps.scenarios)
    count = -(-settings.paths // REPLICATES) if settings.paths else _FIRST_PER_REPLICATE
    jobs = settings.jobs or available_cores()
    with ThreadPoolExecutor(jobs) as pool:
        while True:
            estimator.extend(count, pool.map if jobs > 1 else map)
            values, errors = _with_all_errors(estimator, bumps)
            budget = _BUDGET * settings.effort * (8 if errors[0] > tolerance / 2 else 1)
            if settings.paths or (errors <= targets).all() or 2 * estimator.paths * cost > budget:
                break
            count *= 2
    return Estimate(
        engine="montecarlo",
        method=f"{settings.sampler}, {base.method}",
        value=float(values[0]),
        error=float(errors[0]),
        greeks=dict(zip(GREEKS, values[1:].tolist(), strict=False)),
        greek_errors=dict(zip(GREEKS, errors[1:].tolist(), strict=False)),
        degrees_of_freedom=estimator.degrees_of_freedom,
        paths=estimator.paths,
    )


def _with_all_errors(estimator: Estimator, bumps: Bumps) -> tuple[Floats, Floats]:
    """Sampling error, joined with what it cannot see: rare events, bias and rounding."""
    values, sampling, unseen = estimator.result()
    base = bumps.scenarios[0]
    rounding = 1e-15 * (base.size + abs(values[0])) * np.abs(bumps.combinations).sum(axis=1)
    differencing = bumps.biases * (np.abs(values) + abs(values[0]) / bumps.moves)
    return values, np.hypot(sampling, (unseen + base.bias) / bumps.moves + rounding + differencing)
