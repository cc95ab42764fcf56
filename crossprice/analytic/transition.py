"""The Gaussian expectation of a piecewise polynomial, as a matrix."""

import math

import numpy as np
from numpy.polynomial import chebyshev, hermite_e, legendre

from crossprice._arrays import Floats, Ints
from crossprice._jit import inline, kernel
from crossprice.analytic.branchless import exp

# Each row's first panel, where its entries start, and the entries.
Banded = tuple[Ints, Ints, Floats]

ORDER = 16
# Panel ends are nodes, so that a steep front cannot hide between two panels.
NODES = -np.cos(np.pi * np.arange(ORDER) / (ORDER - 1))
TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(NODES, ORDER - 1)).T

_REACH = 8.2
_POINTS = 24
# The most standard deviations that one Gauss-Legendre rule has to span.
_SPAN = 6.0
_LEGENDRE_NODES, _LEGENDRE_WEIGHTS = (np.ascontiguousarray(part) for part in legendre.leggauss(_POINTS))
_HERMITE_NODES, _HERMITE_WEIGHTS = (np.ascontiguousarray(part) for part in hermite_e.hermegauss(ORDER // 2))
_NORMALISER = 1 / math.sqrt(2 * math.pi)


@inline
def _panel_of(edges: Floats, place: float) -> int:
    return min(max(int(np.searchsorted(edges, place)) - 1, 0), edges.size - 2)


@inline
def _add_moments(row: Floats, first: int, twice: Floats, terms: Floats) -> None:
    """Add the Chebyshev polynomials at the points `twice` / 2, weighted by `terms[0]`."""
    for i in range(_POINTS):
        terms[1, i] = 0.5 * twice[i] * terms[0, i]
    for degree in range(2, ORDER):
        for i in range(_POINTS):
            terms[degree, i] = twice[i] * terms[degree - 1, i] - terms[degree - 2, i]
    for i in range(_POINTS):
        for degree in range(ORDER):
            row[first + degree] += terms[degree, i]


@kernel
def transition_matrix(edges: Floats, centres: Floats, deviation: float) -> Banded:
    """Maps the Chebyshev coefficients on the panels to E f(centre + deviation Z). Beyond the edges f is constant."""
    panels = edges.size - 1
    firsts, starts = np.empty(centres.size, np.int64), np.zeros(centres.size + 1, np.int64)
    for target in range(centres.size):
        firsts[target] = _panel_of(edges, centres[target] - _REACH * deviation)
        count = _panel_of(edges, centres[target] + _REACH * deviation) - firsts[target] + 1
        starts[target + 1] = starts[target] + count * ORDER
    entries = np.zeros(starts[-1])
    twice, terms = np.empty(_POINTS), np.empty((ORDER, _POINTS))
    for target in range(centres.size):
        centre, row = centres[target], entries[starts[target] : starts[target + 1]]
        low, high = centre - _REACH * deviation, centre + _REACH * deviation
        if low <= edges[0]:
            mass = 0.5 * math.erfc((centre - edges[0]) / (deviation * math.sqrt(2.0))) if deviation else 1.0
            for degree in range(ORDER):
                row[degree] += -mass if degree % 2 else mass
        if high > edges[-1]:
            mass = 0.5 * math.erfc((edges[-1] - centre) / (deviation * math.sqrt(2.0))) if deviation else 1.0
            row[-ORDER:] += mass
        panel = firsts[target]
        while panel < panels and edges[panel] < high and low <= edges[panel + 1]:
            left, right = edges[panel], edges[panel + 1]
            half = 0.5 * (right - left)
            offset, stretch = (centre - left) / half - 1, deviation / half
            inside = left <= low and high <= right
            start = -_REACH if inside else max((left - centre) / deviation, -_REACH)
            end = _REACH if inside else min((right - centre) / deviation, _REACH)
            pieces = 1 if inside else int((end - start) / _SPAN) + 1
            step = 0.5 * (end - start) / pieces
            for piece in range(pieces):
                if inside:  # Gauss-Hermite is exact for one polynomial
                    terms[0], twice[:] = 0.0, 0.0
                    for i in range(_HERMITE_NODES.size):
                        terms[0, i] = _NORMALISER * _HERMITE_WEIGHTS[i]
                        twice[i] = 2 * (offset + stretch * _HERMITE_NODES[i])
                else:
                    for i in range(_POINTS):
                        z = start + step * (2 * piece + 1 + _LEGENDRE_NODES[i])
                        terms[0, i] = _NORMALISER * step * _LEGENDRE_WEIGHTS[i] * exp(-0.5 * z * z)
                        twice[i] = 2 * (offset + stretch * z)
                _add_moments(row, (panel - firsts[target]) * ORDER, twice, terms)
            panel += 1
    return firsts, starts, entries


@kernel
def multiply(matrix: Banded, coefficients: Floats) -> Floats:
    firsts, starts, entries = matrix
    out, sums = np.empty(firsts.size), np.empty(ORDER)
    for target in range(firsts.size):
        sums[:] = 0.0
        for panel in range((starts[target + 1] - starts[target]) // ORDER):
            row, series = entries[starts[target] + panel * ORDER :], coefficients[firsts[target] + panel]
            for degree in range(ORDER):
                sums[degree] += row[degree] * series[degree]
        out[target] = sums.sum()
    return out
