"""The American put by the early-exercise integral equation, after Andersen, Lake and Offengenden (2016).

The strike is 1. A boundary's depth, the log distance from where it starts at expiry, is held on Chebyshev nodes in
the square root of the time to expiry, where its square is smooth. Newton's method solves the smooth-pasting condition.

With yield < rate < 0 there is a lower boundary too. The exercise region separates the two, so each solves an equation
of its own until they meet.
"""

import contextlib
import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from crossprice._arrays import Floats
from crossprice._jit import inline, kernel
from crossprice.analytic.branchless import exp, scaled_tail
from crossprice.analytic.closed import exchange

_NODE_COUNTS = (8, 12, 18, 28, 44, 70)
# Where a loose target lets the refinements start.
_FEW_NODES = 5
_MAX_ITERATIONS = 40
_UPPER, _LOWER = 1.0, -1.0
_DENSITY_AT_ZERO = 1 / math.sqrt(2 * math.pi)
_ROOT_HALF = math.sqrt(0.5)


@inline
def _cdf(z: float) -> float:
    return 0.5 * math.erfc(-z * _ROOT_HALF)


def _angles(count: int) -> Floats:
    """Sine, cosine and weight of a Gauss rule in the angle, with u = tau sin^2: it is smooth at both ends."""
    nodes, weights = leggauss(count)
    angles = (nodes + 1) * math.pi / 4
    return np.array([np.sin(angles), np.cos(angles), weights * math.pi / 4 * np.sin(2 * angles)])


def _interpolation(roots: Floats, places: Floats) -> Floats:
    """Barycentric weights, by node and place, of the values at every node but the first, where the function is 0."""
    signs = (-1.0) ** np.arange(roots.size)
    signs[[0, -1]] /= 2
    gaps = places[:, None] - roots
    terms = signs / np.where(gaps == 0, 1e-300, gaps)
    return np.ascontiguousarray((terms / terms.sum(axis=-1, keepdims=True))[:, 1:].T)


@cache
def _tables(nodes: int) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    roots = (1 - np.cos(np.pi * np.arange(nodes + 1) / nodes)) / 2
    inner, outer = _angles(nodes + nodes // 2), _angles(4 * nodes)
    return (
        roots[1:],
        inner,
        _interpolation(roots, np.outer(roots[1:], inner[0]).ravel()),
        outer,
        _interpolation(roots, outer[0]),
    )


@inline
def _depths(weights: Floats, depths: Floats, out: Floats) -> None:
    """-log(B / B(0)) at the quadrature points, from its values at the nodes."""
    out[:] = 0.0
    for node in range(depths.size):
        square, row = depths[node] * depths[node], weights[node]
        for k in range(out.size):
            out[k] += square * row[k]
    for k in range(out.size):
        out[k] = math.sqrt(max(out[k], 0.0))


@inline
def _eliminate(matrix: Floats, vector: Floats) -> None:
    """Solve in place. The matrix of a Volterra equation is nearly triangular, and needs no pivoting."""
    size = vector.size
    for pivot in range(size):
        for row in range(pivot + 1, size):
            factor = matrix[row, pivot] / matrix[pivot, pivot]
            for column in range(pivot + 1, size):
                matrix[row, column] -= factor * matrix[pivot, column]
            vector[row] -= factor * vector[pivot]
    for row in range(size - 1, -1, -1):
        for column in range(row + 1, size):
            vector[row] -= matrix[row, column] * vector[column]
        vector[row] /= matrix[row, row]


@kernel
def _solve(
    roots: Floats,
    rule: Floats,
    weights: Floats,
    vol: float,
    rate: float,
    income: float,
    life: float,
    side: float,
    start: float,
    depths: Floats,
) -> float:
    """Improve `depths` in place, for log B = start - side * depth. Returns the last relative change."""
    drift, points, size = rate - income + vol * vol / 2, rule.shape[1], roots.size
    residuals, jacobian, change = np.empty(size), np.empty((size, size)), math.inf
    # Every node's quadrature points in one row, which is long enough to vectorise.
    times, deviations, shares, least, here, earlier, gains, owns, slopes = np.empty((9, size * points))
    for node in range(size):
        tau = life * roots[node] ** 2
        for k in range(points):
            at = node * points + k
            times[at], shares[at] = tau * rule[1, k] ** 2, tau * rule[2, k]
            least[at] = 1e-3 * vol * math.sqrt(tau) * rule[0, k]
    for at in range(times.size):
        deviations[at], shares[at] = vol * math.sqrt(times[at]), shares[at] * exp(-income * times[at])
    for _ in range(_MAX_ITERATIONS):
        _depths(weights, depths, earlier)
        for node in range(size):
            for k in range(points):
                here[node * points + k] = depths[node]
        for at in range(times.size):
            inverse = 1 / deviations[at]
            d = (side * (earlier[at] - here[at]) + drift * times[at]) * inverse
            bell, interest = exp(-d * d / 2), rate * exp(side * earlier[at] - start)
            tail, peak = bell * scaled_tail(abs(d)), shares[at] * _DENSITY_AT_ZERO * bell * inverse
            own = peak * (income - (income - interest) * d * inverse)
            gains[at] = shares[at] * income * (1 - tail if side * d > 0 else tail) + side * (income - interest) * peak
            owns[at], slopes[at] = own, (peak * interest - own) / max(earlier[at], least[at])
        for node in range(size):
            tau = life * roots[node] ** 2
            whole, residual, diagonal = vol * math.sqrt(tau), 0.0, 0.0
            if side == _UPPER:
                d = (start - depths[node] + drift * tau) / whole
                residual = math.exp(-income * tau) * _cdf(d)
                diagonal = _DENSITY_AT_ZERO * math.exp(-income * tau - d * d / 2) / whole
            first, last = np.uint64(node * points), np.uint64((node + 1) * points)
            for at in range(first, last):
                residual, diagonal = residual + gains[at], diagonal + owns[at]
            for other in range(size):
                total = 0.0
                for at in range(first, last):
                    total += slopes[at] * weights[other, at]
                jacobian[node, other] = total * depths[other]
            jacobian[node, node] += diagonal
            residuals[node] = residual
        _eliminate(jacobian, residuals)
        change = 0.0
        for node in range(size):
            relative = residuals[node] / depths[node]
            if not math.isfinite(relative):
                return math.inf
            change = max(change, abs(relative) * roots[node])
            depths[node] *= 1 + min(max(relative, -0.25), 0.25)
        if change < 1e-6:
            break
    return change


@kernel
def _premium(
    rule: Floats,
    weights: Floats,
    depths: Floats,
    spot: float,
    vol: float,
    rate: float,
    income: float,
    life: float,
    wait: float,
    side: float,
    start: float,
) -> float:
    """The interest less dividends earned while below a boundary that exists from `wait` to `wait + life`."""
    drift, earlier, total = rate - income - vol * vol / 2, np.empty(rule.shape[1]), 0.0
    _depths(weights, depths, earlier)
    for k in range(earlier.size):
        time = wait + life * rule[1, k] ** 2
        deviation = vol * math.sqrt(time)
        d = (math.log(spot) - start + side * earlier[k] + drift * time) / deviation
        gain = rate * math.exp(-rate * time) * _cdf(-d) - income * spot * math.exp(-income * time) * _cdf(
            -d - deviation
        )
        total += life * rule[2, k] * gain
    return total


class _Boundary(NamedTuple):
    side: float
    start: float
    life: float
    roots: Floats
    depths: Floats

    @property
    def last(self) -> float:
        """The log of the boundary when `life` is left."""
        return self.start - self.side * float(self.depths[-1])

    def solved(self, life: float, nodes: int, *market: float) -> "_Boundary":
        """For another life or number of nodes, starting from this one. Raises ArithmeticError if Newton fails."""
        roots, rule, weights = _tables(nodes)[:3]
        places = roots * math.sqrt(life / self.life)
        depths = places * np.interp(places, self.roots, self.depths / self.roots)
        if _solve(roots, rule, weights, market[0], market[1], market[2], life, self.side, self.start, depths) > 1e-6:
            raise ArithmeticError
        return _Boundary(self.side, self.start, life, roots, depths)


@kernel
def _guessed_depths(roots: Floats, start: float, life: float, vol: float, rate: float, income: float) -> Floats:
    """The known behaviour near expiry, bent towards the perpetual boundary."""
    depths, drift = np.empty(roots.size), rate - income - vol * vol / 2
    perpetual = start + math.log1p(vol * vol / (drift + math.sqrt(drift * drift + 2 * rate * vol * vol)))
    for k, root in enumerate(roots):
        deviation = vol * math.sqrt(life) * root
        pull = (abs(rate - income) + max(rate, 0.0) * deviation) * life * root * root
        depths[k] = deviation * (0.64 if start else math.sqrt(math.log(3 + (deviation / (5 * pull)) ** 2)))
        if rate > 0 or (rate == 0 and drift > 0):
            depths[k] = -perpetual * math.expm1(-depths[k] / perpetual)
    return depths


def _first_guess(side: float, start: float, life: float, vol: float, rate: float, income: float) -> _Boundary:
    roots = _tables(_NODE_COUNTS[0])[0]
    return _Boundary(side, start, life, roots, _guessed_depths(roots, start, life, vol, rate, income))


def _until_they_meet(expiry: float, *market: float) -> list[_Boundary]:
    """Both boundaries, lengthened by steps until they meet or reach today."""
    vol, rate, income = market
    floor, nodes = math.log(rate / income), _NODE_COUNTS[1]
    life = min(expiry, (floor / vol / 16) ** 2)
    pair = [
        _first_guess(side, start, life, *market).solved(life, nodes, *market)
        for side, start in ((_UPPER, 0.0), (_LOWER, floor))
    ]
    while life < expiry and pair[0].last > pair[1].last:
        closed = 1 - (pair[0].last - pair[1].last) / -floor
        life = min(expiry, life * min(2.0, 1.05 / closed**2))
        pair = [boundary.solved(life, nodes, *market) for boundary in pair]
    return pair


def _refined(boundaries: list[_Boundary], nodes: int, expiry: float, *market: float) -> list[_Boundary]:
    boundaries = [boundary.solved(boundary.life, nodes, *market) for boundary in boundaries]
    for _ in range(8 * (len(boundaries) - 1)):
        upper, lower = boundaries
        gap, life = upper.last - lower.last, upper.life
        if abs(gap) < 1e-9 or (life == expiry and gap > 0):
            break
        closing = sum(np.diff(boundary.depths[-2:])[0] for boundary in boundaries) / (life * (1 - upper.roots[-2] ** 2))
        boundaries = [boundary.solved(min(life + gap / closing, expiry), nodes, *market) for boundary in boundaries]
    return boundaries


def american_put(
    spot: float, vol: float, rate: float, income: float, expiry: float, target: float
) -> tuple[float, float]:
    """The value, and an estimate of its error from the last refinements: infinite if the solver failed."""
    market, away, values, error = (vol, rate, income), rate - income - vol * vol / 2, [math.nan], math.inf
    european = math.exp(-rate * expiry) * exchange(
        -1.0, spot * math.exp((rate - income) * expiry), 1.0, vol * vol * expiry
    )
    with contextlib.suppress(ArithmeticError):
        if rate < 0:
            boundaries = _until_they_meet(expiry, *market)
        else:
            # Drifting away from the boundary, the price has left it for good after this long.
            life = min(expiry, 80 * (vol / away) ** 2) if away > 0 else expiry
            boundaries = [_first_guess(_UPPER, math.log(rate / income) if income > rate else 0.0, life, *market)]
        for nodes in (_FEW_NODES,) * (target > 1e-8 and rate >= 0) + _NODE_COUNTS:
            boundaries = _refined(boundaries, nodes, expiry, *market)
            life = boundaries[0].life
            wait = expiry - life if rate < 0 else 0.0
            held = wait or any(b.side * (math.log(spot) - b.last) > 0 for b in boundaries)
            premiums = (
                b.side * _premium(*_tables(nodes)[3:], b.depths, spot, *market, life, wait, b.side, b.start)
                for b in boundaries
            )
            values.append(max(european + sum(premiums), 1 - spot) if held else 1 - spot)
            if len(values) > 3:
                last, before = abs(values[-1] - values[-2]), abs(values[-2] - values[-3])
                # With very few nodes, the error does not yet fall fast.
                error = max(last, before / 30) if nodes > _NODE_COUNTS[1] else max(2 * last, before / 3)
                if error <= target:
                    break
    return values[-1], error
