"""Lookbacks. With continuous monitoring each step's extreme is drawn from its exact law given the step's ends."""

import math
from typing import Self

import numpy as np

from crossprice._arrays import Floats
from crossprice._jit import kernel
from crossprice.contracts.terms import Extreme
from crossprice.market import Model
from crossprice.montecarlo.elementary import exp, log, upper_tail
from crossprice.montecarlo.paths import Paths, log_level
from crossprice.montecarlo.simulation import Simulation, leading


@kernel
def _read(
    logs: Floats,
    extra: Floats,
    variances: Floats,
    dates: int,
    side: float,
    record: float,
    strike: float,
    unit: float,
    out: Floats,
) -> None:
    """Prices are in units of the spot, and a strike of NaN stands for the final price."""
    furthest, final = out[0], out[1]
    furthest[:] = side * record
    for step in range(extra.shape[0]):
        start, end, draws, twice_variance = (
            logs[step],
            logs[step + 1],
            extra[step],
            2 * (variances[step + 1] - variances[step]),
        )
        for lane in range(furthest.size):
            rise = end[lane] - start[lane]
            reach = math.sqrt(rise * rise - twice_variance * log(upper_tail(draws[lane])))
            furthest[lane] = max(furthest[lane], (side * (start[lane] + end[lane]) + reach) / 2)
    for point in range(1, dates + 1):
        row = logs[point]
        for lane in range(furthest.size):
            furthest[lane] = max(furthest[lane], side * row[lane])
    end, floating = logs[-1], math.isnan(strike)
    for lane in range(furthest.size):
        final[lane] = exp(end[lane])
        furthest[lane] = unit * max(side * (exp(side * furthest[lane]) - (final[lane] if floating else strike)), 0.0)


class ExtremeSimulation(Simulation):
    def __init__(self, terms: Extreme, model: Model, like: Self | None = None) -> None:
        whole, spot = model.variance(0.0, terms.expiry), model.spot
        if terms.dates is None:
            times = np.linspace(0.0, terms.expiry, 1 + (like.paths.steps if like else max(math.ceil(whole), 1)))
        else:
            times = np.unique([0.0, *terms.dates, terms.expiry])
        paths = self.paths = Paths(times, model, like and like.paths)
        self._side, self._dates = terms.side, len(terms.dates or ())
        self._record = math.log((terms.record or spot) / spot)
        self._strike = math.nan if terms.strike is None else terms.strike / spot
        self.size, self.control_means = spot * model.discount(terms.delivery), [math.exp(paths.growths[-1])]
        self.method, self.widened = "paths" if terms.dates else "bridge", leading(paths.steps)
        self.dimensions = paths.dimensions + (0 if terms.dates else paths.steps)
        struck = -terms.side * 1e30 if terms.strike is None else log_level(terms.strike, spot)
        distance = max(terms.side * self._record, terms.side * struck)
        self.smoothness = min(math.sqrt(paths.variances[1]), 1.0)
        if terms.dates:
            self.smoothness = min(max(self.smoothness, distance / 4), math.sqrt(whole), 1.0)
            levels = (-1e30, distance) if terms.side > 0 else (-distance, 1e30)
            likeliest, total = paths.unseen(*map(np.array, levels))[terms.side > 0]
            self.unseen = [(likeliest, total * min(math.sqrt(whole), 1.0))]
        else:
            self.widened[paths.dimensions] = 1.5
            drift = abs(paths.means[1])
            self.smoothness = min(self.smoothness, max(paths.variances[1] / (2 * drift or 1e-300), distance / 20))
        # The price has a kink where the spot meets the record, or the strike if the record follows the spot.
        kink = struck if terms.record is None else math.inf if terms.dates else self._record
        inwards = terms.side * kink > 0 or terms.record is not None
        self.room = (1.0, abs(kink)) if inwards == (terms.side > 0) else (abs(kink), 1.0)

    def sample(self, normals: Floats, logs: Floats, out: Floats) -> None:
        weights, extra = self.paths.build(normals, logs), normals[self.paths.dimensions :]
        _read(logs, extra, self.paths.variances, self._dates, self._side, self._record, self._strike, self.size, out)
        out *= weights
