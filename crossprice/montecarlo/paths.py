"""Exact lognormal paths on a set of times, laid out path-innermost, built by Brownian bridge."""

import math
from collections import deque
from functools import lru_cache

import numpy as np
from scipy.special import ndtr

from crossprice._arrays import Floats, Ints
from crossprice._jit import kernel
from crossprice.market import Model
from crossprice.montecarlo.elementary import exp, upper_tail

# Above this total variance, most of the asset's mean lies on paths too rare to draw without help.
_TILT_FROM = 1.0


@lru_cache(maxsize=8)
def _bisections(steps: int) -> Ints:
    """Rows of (point, left, right), the last point first: the early dimensions decide the path's shape."""
    rows, gaps = [(steps, 0, 0)], deque([(0, steps)])
    while gaps:
        left, right = gaps.popleft()
        if right - left > 1:
            middle = (left + right) // 2
            rows.append((middle, left, right))
            gaps += [(left, middle), (middle, right)]
    return np.array(rows)


@kernel
def _bridge(normals: Floats, order: Ints, factors: Floats, out: Floats) -> None:
    out[0] = 0.0
    for row in range(order.shape[0]):
        point, left, right, noise = out[order[row, 0]], out[order[row, 1]], out[order[row, 2]], normals[row]
        shift, near, far, spread = factors[row, 0], factors[row, 1], factors[row, 2], factors[row, 3]
        for lane in range(point.size):
            point[lane] = shift + near * left[lane] + far * right[lane] + spread * noise[lane]


@kernel
def _tilt(logs: Floats, choice: Floats, variances: Floats, growths: Floats, weights: Floats) -> None:
    """Draw half the paths under the measure whose numeraire is the price at a random one of the times."""
    steps, until = logs.shape[0] - 1, np.empty(weights.size)
    for lane in range(weights.size):
        until[lane] = variances[max(int((2 * upper_tail(choice[lane]) - 1) * steps + 1 - 1e-9), 0)]
    weights[:] = 0.5
    for step in range(1, steps + 1):
        row = logs[step]
        for lane in range(weights.size):
            row[lane] += min(variances[step], until[lane])
            weights[lane] += 0.5 / steps * exp(row[lane] - growths[step])
    for lane in range(weights.size):
        weights[lane] = 1 / weights[lane]


class Paths:
    """Log prices relative to today's spot, at `times`, which start at 0.

    With `without_end`, the draw that sets the last point is held at 0, for estimators that integrate over it.
    `like` is the unbumped twin, whose choices a bumped one has to repeat.
    """

    def __init__(self, times: Floats, model: Model, like: "Paths | None" = None, without_end: bool = False) -> None:
        self.times, self.spot, self.steps = times, model.spot, times.size - 1
        self.growths, self.variances = model.log_growth(0.0, times), model.variance(0.0, times)
        self.means = self.growths - self.variances / 2
        self.tilted: bool = like.tilted if like else bool(self.variances[-1] > _TILT_FROM) and not without_end
        self.dimensions = self.steps + self.tilted
        self._order = _bisections(self.steps)
        point, left, right = (self.variances[column] for column in self._order.T)
        far = np.divide(point - left, right - left, out=np.zeros(self.steps), where=right > left)
        spread = np.sqrt(far * np.maximum(right - point, 0.0))
        spread[0] = 0.0 if without_end else math.sqrt(point[0])
        point, left, right = (self.means[column] for column in self._order.T)
        self._factors = np.column_stack([point - (1 - far) * left - far * right, 1 - far, far, spread])

    def build(self, normals: Floats, out: Floats) -> Floats | float:
        """Fill `out[point, lane]`. Returns each path's likelihood ratio."""
        _bridge(normals, self._order, self._factors, out)
        if not self.tilted:
            return 1.0
        weights = np.empty(out.shape[1])
        _tilt(out, normals[self.steps], self.variances, self.growths, weights)
        return weights

    def reweigh(self, drawn: "Paths", normals: Floats, out: Floats) -> Floats:
        """The very prices that `drawn` builds, weighted by how much likelier they are here."""
        weights = drawn.build(normals, out)
        before = drawn._log_density(out)
        out[1:] += math.log(drawn.spot / self.spot)
        ratio: Floats = weights * np.exp(self._log_density(out) - before)
        return ratio

    def _log_density(self, logs: Floats) -> Floats:
        variances = np.diff(self.variances)[:, None]
        noise = np.diff(logs, axis=0) - np.diff(self.means)[:, None]
        density: Floats = -0.5 * (noise * noise / variances + np.log(variances)).sum(axis=0)
        return density

    def unseen(self, lower: Floats, upper: Floats) -> list[tuple[float, float]]:
        """For being below, above and between the levels: the chance on the likeliest date, and over all dates."""
        deviations = np.sqrt(np.maximum(self.variances[1:], 1e-300))
        below, above = ndtr((lower - self.means[1:]) / deviations), ndtr((self.means[1:] - upper) / deviations)
        between = max(float((1 - below - above).min()), 0.0)
        return [(float(side.max()), float(side.sum())) for side in (below, above)] + [(between, between)]


def log_level(level: float, spot: float) -> float:
    """Finite even for an absent level, so that differences of levels are never NaN."""
    return -1e30 if level <= 0 else 1e30 if level == math.inf else math.log(level / spot)
