"""Greeks as fixed combinations of payoffs under bumped inputs, all from the same draws.

Every simulation is continuous in its inputs, by conditioning or by reweighing, so the differences stay bounded as the
bumps shrink: they are the pathwise and likelihood-ratio estimators, without a derivative coded for each product.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from crossprice._arrays import Floats
from crossprice.contracts.terms import Live
from crossprice.estimate import GREEKS
from crossprice.market import Model
from crossprice.montecarlo.simulation import Simulation

# Gamma needs a bump wide enough to straddle kinks often; five points keep its bias of fourth order.
_SPOT_BUMP = 1 / 24
_SMALL_BUMP = 1e-4


class Bumps(NamedTuple):
    scenarios: list[Simulation]
    # Rows: the price, then the Greeks. Columns: the base payoff, then each bumped payoff less the base.
    combinations: Floats
    # By row, a typical move in the input (squared for gamma), and the bias of the difference relative to its size.
    moves: Floats
    biases: Floats


def no_bumps(base: Simulation) -> Bumps:
    return Bumps([base], np.ones((1, 1)), np.ones(1), np.zeros(1))


def bumps_for(base: Simulation, terms: Live, model: Model, build: Callable[[Live, Model], Simulation]) -> Bumps:
    smoothness = base.smoothness or 1e-3
    deviation = min(math.sqrt(model.variance(0.0, terms.expiry)), 1.0) or 1e-3
    # Keep clear of a kink by stepping to one side only, with smaller steps for the lower order.
    down, up = (room < 2.5 * _SPOT_BUMP * smoothness for room in base.room)
    offsets = np.array([1, 2, 3, 4] if down else [-1, -2, -3, -4] if up else [-2, -1, 1, 2])
    step = model.spot * smoothness * _SPOT_BUMP / (2 if down or up else 1)
    slope, curvature = np.linalg.inv(offsets[:, None] ** np.arange(1.0, 5.0))[:2]
    scenarios = [base, *(build(terms, model.shifted(spot=offset * step)) for offset in offsets.tolist())]
    weights = {"delta": dict(enumerate(slope / step, 1)), "gamma": dict(enumerate(2 * curvature / step**2, 1))}
    moves = {"delta": model.spot * smoothness, "gamma": (model.spot * smoothness) ** 2}

    def add(name: str, move: float, *points: tuple[Live, Model, float]) -> None:
        moves[name] = move
        weights[name] = {len(scenarios) + k: weight / (_SMALL_BUMP * move) for k, (_, _, weight) in enumerate(points)}
        scenarios.extend(build(bumped_terms, bumped_model) for bumped_terms, bumped_model, _ in points)

    rate = deviation / max(terms.delivery, 1e-2)
    for name, quote, move in (
        ("vega", "vol", min(model.vol, terms.expiry**-0.5) or 1e-3),
        ("rho", "rate", rate),
        ("rho_dividend", "dividend_yield", rate),
    ):
        add(name, move, *((terms, model.shifted(**{quote: side * _SMALL_BUMP * move}), side / 2) for side in (1, -1)))
    soonest = float(base.paths.times[1])
    soonest *= min(
        1.0, (math.sqrt(model.variance(0.0, soonest)) or 1.0) / (abs(model.log_growth(0.0, soonest)) or 1e-300)
    )
    add(
        "theta",
        soonest,
        *((terms.aged(k * _SMALL_BUMP * soonest, model.spot), model, w) for k, w in ((1, 2), (2, -0.5))),
    )

    combinations = np.zeros((1 + len(GREEKS), len(scenarios)))
    combinations[0, 0] = 1.0
    for row, name in enumerate(GREEKS, 1):
        combinations[row, list(weights[name])] = list(weights[name].values())
    spot_bias = 8 * (_SPOT_BUMP / 2) ** 3 if down or up else _SPOT_BUMP**4
    biases = [0.0, *(spot_bias if name in ("delta", "gamma") else 10 * _SMALL_BUMP**2 for name in GREEKS)]
    return Bumps(scenarios, combinations, np.array([1.0, *(moves[name] for name in GREEKS)]), np.array(biases))
