"""Refines the grid until the extrapolated price, and the Greeks if wanted, are accurate enough."""

import math
from dataclasses import replace

from crossprice.contracts import Contract, unit_of
from crossprice.contracts.terms import Average, Claim, Extreme, Live
from crossprice.estimate import Estimate
from crossprice.market import Model
from crossprice.pde.averages import ArithmeticProblem, GeometricProblem
from crossprice.pde.characteristic import CharacteristicProblem
from crossprice.pde.claims import ClaimProblem
from crossprice.pde.extrapolation import extrapolate
from crossprice.pde.extremes import ExtremeProblem
from crossprice.pde.grid import Resolution
from crossprice.pde.problem import TRUNCATION, Problem, Solution
from crossprice.pde.schemes import TIME_ORDER
from crossprice.settings import Settings

# The error bound aimed at, as a share of the tolerance.
_TARGET = 1 / 200
# Node updates that one solve may take, per unit of effort.
_BUDGET = 1.5e8
_MAX_LEVELS = 10
_SPOT_STEP = 1 / 128
_BUMP = 1e-3


def problem_for(terms: Live, model: Model) -> Problem:
    if model.variance(0.0, terms.expiry) == 0:
        return CharacteristicProblem(terms, model)
    match terms:
        case Claim():
            return ClaimProblem(terms, model)
        case Average():
            return GeometricProblem(terms, model) if terms.geometric else ArithmeticProblem(terms, model)
        case Extreme():
            return ExtremeProblem(terms, model)


def price(contract: Contract, terms: Live, model: Model, settings: Settings) -> Estimate:
    problem = problem_for(terms, model)
    reader = _Reader(problem, terms, model, settings.greeks)
    target = _TARGET * settings.tolerance * unit_of(contract, model.spot)
    time_power = 2 // TIME_ORDER[settings.scheme]
    history: list[dict[str, float]] = []
    for level in range(_MAX_LEVELS):
        readings, solution = reader.read(Resolution(2**level, 2 ** (level * time_power), settings.scheme))
        history.append(readings)
        if level < 2:
            continue
        limits = {name: extrapolate([past[name] for past in history]) for name in readings}
        converged = all(error * reader.moves[name] <= target for name, (_, error) in limits.items())
        if (converged and level > 2) or solution.work * 2 ** (1 + time_power) > _BUDGET * settings.effort:
            break
    rounding = problem.size * 1e-16 * (solution.steps + solution.nodes * solution.nodes / 64)
    values = {name: value for name, (value, _) in limits.items()}
    errors = {
        name: error + problem.size * TRUNCATION / reader.moves[name] + reader.noise(name, values[name], rounding)
        for name, (_, error) in limits.items()
    }
    method = "characteristic" if isinstance(problem, CharacteristicProblem) else settings.scheme
    value, error = values.pop("price"), errors.pop("price")
    if -error < value < 0:
        value = 0.0
    return Estimate(engine="pde", method=method, value=value, error=error, greeks=values, greek_errors=errors)


class _Reader:
    """Reads the price, delta, gamma and theta off one solution, and the rest from small bumps on the same grids."""

    def __init__(self, problem: Problem, terms: Live, model: Model, greeks: bool) -> None:
        self._problem, self._model, self._greeks = problem, model, greeks
        # Time passes with the record held where it is, even if that was today's spot by default.
        follows_spot = greeks and isinstance(terms, Extreme) and terms.record is None
        self._held = problem_for(replace(terms, record=model.spot), model) if follows_spot else None
        deviation = min(math.sqrt(model.variance(0.0, terms.expiry)), 1.0) or 1e-3
        rate = deviation / max(terms.delivery, 1e-2)
        self._bumps = {"vol": min(model.vol, terms.expiry**-0.5) or 1e-3, "rate": rate, "dividend_yield": rate}
        spot = model.spot * problem.smoothness
        # A typical move in each input, a tenth of it, turns an error in a Greek into an error in money.
        self.moves = {
            "price": 1.0,
            "delta": spot / 10,
            "gamma": spot * spot / 100,
            "theta": terms.expiry * min(problem.smoothness / deviation, 1.0) ** 2 / 100,
            **{name: self._bumps[bumped] / 10 for name, bumped in _BUMPED.items()},
        }

    def read(self, resolution: Resolution) -> tuple[dict[str, float], Solution]:
        model, spot = self._model, self._model.spot
        solution = self._problem.solve(model, resolution)
        if not self._greeks:
            return {"price": solution.around(spot)(spot)}, solution
        readings = off_the_grid(solution, model, spot, self._problem.smoothness)
        if self._held:
            held = self._held.solve(model, resolution)
            readings["theta"] = off_the_grid(held, model, spot, self._problem.smoothness)["theta"]
        for name, bumped in _BUMPED.items():
            step = _BUMP * self._bumps[bumped]
            up, down = (self._problem.solve(model.shifted(**{bumped: move}), resolution) for move in (step, -step))
            readings[name] = (up.around(spot)(spot) - down.around(spot)(spot)) / (2 * step)
        return readings, solution

    def noise(self, name: str, value: float, rounding: float) -> float:
        """What differencing adds: magnified rounding, and the bias of a finite bump."""
        if name in _BUMPED:
            return rounding / (10 * _BUMP * self.moves[name]) + _BUMP**2 * (abs(value) + self._bias / self.moves[name])
        return rounding / self.moves[name] * (1 if name == "price" else 100)

    @property
    def _bias(self) -> float:
        return self._problem.size / 100


_BUMPED = {"vega": "vol", "rho": "rate", "rho_dividend": "dividend_yield"}


def off_the_grid(solution: Solution, model: Model, spot: float, smoothness: float) -> dict[str, float]:
    """The price, with delta and gamma from its interpolant and theta from the equation."""
    local, step = solution.around(spot), spot * smoothness * _SPOT_STEP
    value = local(spot)
    far_down, down, up, far_up = (local(spot + k * step) - value for k in (-2, -1, 1, 2))
    delta = (8 * (up - down) - (far_up - far_down)) / (12 * step)
    gamma = (16 * (up + down) - (far_up + far_down)) / (12 * step * step)
    instant = 1e-9
    change = model.log_discount(0.0, instant) * value + model.log_growth(0.0, instant) * spot * delta
    change += model.variance(0.0, instant) * spot * spot * gamma / 2
    return {"price": value, "delta": delta, "gamma": gamma, "theta": -change / instant}
