"""Smoothly stretched grids, and how rough functions are put on them without spoiling the h^2 error expansion."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from crossprice._arrays import Floats
from crossprice._jit import inline, kernel

STENCIL = 6
_SUBCELLS = np.linspace(0.0, 1.0, 65)
_GAUSS_POINTS, _GAUSS_WEIGHTS = (leggauss(4)[0] + 1) / 2, leggauss(4)[1] / 2


class Resolution(NamedTuple):
    """Multiples of a problem's coarsest grid."""

    space: float
    time: float
    scheme: str
    # If not, barriers move out to the next node and payoffs are sampled as they are: the usual naive grid.
    aligned: bool = True


class Rough(NamedTuple):
    """A function that is smooth between its breaks."""

    at: Callable[[Floats], Floats]
    breaks: Sequence[float] | Floats = ()


@dataclass(frozen=True)
class Layout:
    """Where nodes go. The coarsest grid has `uniform` cells per unit, plus `strength` / hypot(width, y - centre)
    for each focus (centre, width, strength). Up to two `anchors` fall on nodes at every resolution."""

    low: float
    high: float
    uniform: float
    foci: Sequence[tuple[float, float, float]]
    anchors: Sequence[float] = ()
    # Which way is outwards from each anchor: -1, the default, or 1.
    sides: Sequence[int] = ()


@inline
def _position(y: float, uniform: float, foci: Floats) -> tuple[float, float]:
    position, density = uniform * y, uniform
    for k in range(foci.shape[0]):
        distance = y - foci[k, 0]
        radius = math.sqrt(distance * distance + foci[k, 1] * foci[k, 1])
        # asinh(distance / width), from the root that is needed anyway.
        position += foci[k, 2] * math.copysign(math.log((abs(distance) + radius) / foci[k, 1]), distance)
        density += foci[k, 2] / radius
    return position, density


@kernel
def _positions(places: Floats, uniform: float, foci: Floats, origin: float, unit: float) -> Floats:
    out = np.empty(places.size)
    for i in range(places.size):
        out[i] = (_position(min(max(places[i], -1e100), 1e100), uniform, foci)[0] - origin) / unit
    return out


@kernel
def _nodes(anchor: float, spacing: float, below: int, above: int, uniform: float, foci: Floats) -> Floats:
    """Walk out from the anchor in equal steps of position, by Newton's method from the node before."""
    nodes = np.empty(below + above + 1)
    nodes[below] = anchor
    origin = _position(anchor, uniform, foci)[0]
    for direction, count in ((-1, below), (1, above)):
        y, density = anchor, _position(anchor, uniform, foci)[1]
        for k in range(1, count + 1):
            y += direction * spacing / density
            for _ in range(40):
                position, density = _position(y, uniform, foci)
                miss = origin + direction * k * spacing - position
                y += miss / density
                if abs(miss) < 1e-6 * spacing:
                    break
            nodes[below + direction * k] = y
    return nodes


@inline
def _lagrange(place: float, low: int, high: int, weights: Floats) -> int:
    """The weights of the stencil around a fractional index, kept within [low, high]. Returns its first node."""
    first = int(min(max(math.floor(place) - 2.0, low), high - STENCIL + 1))
    u = place - first
    front, back = u * (u - 1), (u - 4) * (u - 5)
    middle = (u - 2) * (u - 3)
    weights[0], weights[1] = -(u - 1) * middle * back / 120, u * middle * back / 24
    weights[2], weights[3] = -front * (u - 3) * back / 12, front * (u - 2) * back / 12
    weights[4], weights[5] = -front * middle * (u - 5) / 24, front * middle * (u - 4) / 120
    return first


@kernel
def _interpolate(values: Floats, places: Floats, low: int, high: int) -> Floats:
    out, weights = np.zeros(places.size), np.empty(STENCIL)
    for i in range(places.size):
        place = min(max(places[i], low - 0.5), high + 0.5)
        first = _lagrange(place, low, high, weights)
        for k in range(STENCIL):
            out[i] += weights[k] * values[first + k]
    return out


@kernel
def _spread(masses: Floats, places: Floats, low: int, high: int, out: Floats) -> None:
    """The transpose of interpolation."""
    weights = np.empty(STENCIL)
    for i in range(places.size):
        first = _lagrange(places[i], low, high, weights)
        for k in range(STENCIL):
            out[first + k] += weights[k] * masses[i]


@kernel
def _gauss_points(nodes: Floats, breaks: Floats, low: int, high: int) -> Floats:
    """Rows of fractional indices, places and weights, over cells that are cut at the sorted breaks."""
    edges, count, node = np.empty(high - low + 1 + breaks.size), 0, low
    for edge in breaks:
        while node <= high and node < edge:
            edges[count], count, node = node, count + 1, node + 1
        if low < edge < high:
            edges[count], count = edge, count + 1
    for rest in range(node, high + 1):
        edges[count], count = rest, count + 1
    out, weights = np.zeros((3, (count - 1) * _GAUSS_POINTS.size)), np.empty(STENCIL)
    for i in range(out.shape[1]):
        cell, point = divmod(i, _GAUSS_POINTS.size)
        width = edges[cell + 1] - edges[cell]
        out[0, i], out[2, i] = edges[cell] + width * _GAUSS_POINTS[point], width * _GAUSS_WEIGHTS[point]
        first = _lagrange(out[0, i], low, high, weights)
        for k in range(STENCIL):
            out[1, i] += weights[k] * nodes[first + k]
    return out


@kernel
def _add_step(place: float, sign: float, out: Floats) -> None:
    """Add the projection of a unit step at a fractional index."""
    place = min(max(place, -STENCIL), out.size + STENCIL)
    cell = math.floor(place)
    local, weights = np.zeros(4 * STENCIL), np.empty(STENCIL)
    for piece in range(STENCIL + 1):
        start, end = STENCIL + max(piece, place - cell), STENCIL + piece + 1.0
        for point in range(_GAUSS_POINTS.size):
            first = _lagrange(start + (end - start) * _GAUSS_POINTS[point], 0, local.size - 1, weights)
            for k in range(STENCIL):
                local[first + k] += weights[k] * (end - start) * _GAUSS_WEIGHTS[point]
    for i in range(max(cell - 2, 0), out.size):
        out[i] += sign * (local[i - cell + STENCIL] if i <= cell + 3 else 1.0)


class Grid:
    def __init__(self, layout: Layout, refinement: float, aligned: bool = True) -> None:
        self._aligned = aligned
        self._uniform, self._foci = float(layout.uniform), np.array(layout.foci, dtype=float).reshape(-1, 3)
        anchors = (
            layout.anchors if layout.anchors and aligned else (layout.low - (0 if aligned else 0.1 / layout.uniform),)
        )
        low, first, last, high = _positions(
            np.array([layout.low, anchors[0], anchors[-1], layout.high]), self._uniform, self._foci, 0.0, 1.0
        ).tolist()
        between = max(math.ceil(last - first), STENCIL) if len(anchors) > 1 else 0
        coarsest = (last - first) / between if between else 1.0
        between = max(round(between * refinement), STENCIL) if between else 0
        self._spacing = (last - first) / between if between else 1 / refinement

        def cells(length: float) -> int:
            count = math.ceil(length / coarsest) if length > 0 else 0
            return count and max(math.ceil(max(count, STENCIL) * coarsest / self._spacing - 1e-9), STENCIL)

        below = cells(first - low)
        self._origin = first - below * self._spacing
        self.nodes = _nodes(anchors[0], self._spacing, below, between + cells(high - last), self._uniform, self._foci)
        self.nodes[below + between] = anchors[-1]
        self.anchors = (below, below + between)[: len(layout.anchors)]
        if not aligned:
            after = np.searchsorted(self.nodes, layout.anchors).tolist()
            self.anchors = tuple(
                index - (side < 0) for index, side in zip(after, layout.sides or [-1] * len(after), strict=True)
            )
        self.whole = (0, self.nodes.size - 1)

    def index(self, places: Floats | Sequence[float]) -> Floats:
        """Fractional node numbers."""
        return _positions(np.asarray(places, dtype=float), self._uniform, self._foci, self._origin, self._spacing)

    def interpolate(self, values: Floats, places: Floats, span: tuple[int, int]) -> Floats:
        """From the nodes of `span` alone, outside which the values may not be smooth."""
        return _interpolate(values, self.index(places), *span)

    def local(self, values: Floats, place: float, span: tuple[int, int]) -> Callable[[float], float]:
        """The one polynomial that interpolates around `place`, so that it can be differentiated."""
        first = min(max(int(self.nodes.searchsorted(place, "right")) - 3, span[0]), span[1] - STENCIL + 1)
        nodes, heights = self.nodes[first : first + STENCIL].tolist(), values[first : first + STENCIL].tolist()
        for order in range(1, STENCIL):
            for k in range(STENCIL - 1, order - 1, -1):
                heights[k] = (heights[k] - heights[k - 1]) / (nodes[k] - nodes[k - order])

        def polynomial(y: float) -> float:
            total = 0.0
            for node, height in zip(reversed(nodes), reversed(heights), strict=True):
                total = height + (y - node) * total
            return total

        return polynomial

    def project(self, function: Rough, span: tuple[int, int], walls: Iterable[int] = ()) -> Floats:
        """Node values that integrate against any smooth function as `function` does, wherever its breaks fall.

        `walls` are the ends of the span at which the solution is absorbed; at the others it is sampled as it is.
        """
        if not self._aligned:
            return function.at(self.nodes)
        low, high = span
        points, values = (
            _gauss_points(self.nodes, self.index(sorted(function.breaks)), *span),
            np.zeros(self.nodes.size),
        )
        _spread(function.at(points[1]) * points[2], points[0], *span, values)
        for end, near in ((low, slice(low, low + STENCIL)), (high, slice(high - STENCIL + 1, high + 1))):
            if end not in walls:
                values[near] = function.at(self.nodes[near])
        return values

    def at_least(self, values: Floats, floor: Floats, span: tuple[int, int]) -> tuple[Floats, Floats]:
        """The larger of two smooth functions, with its kinks projected; and the places where they cross."""
        gaps = (values - floor)[span[0] : span[1] + 1]
        crossings = np.flatnonzero((gaps[:-1] > 0) != (gaps[1:] > 0))
        kept, roots = np.full(values.size, 1.0 * (gaps[0] > 0)), []
        for index in crossings.tolist():
            fine = _interpolate(gaps, index + _SUBCELLS, 0, gaps.size - 1)
            k = int(np.argmax((fine[:-1] > 0) != (fine[1:] > 0)))
            roots.append(span[0] + index + (k + fine[k] / (fine[k] - fine[k + 1] or math.inf)) / (_SUBCELLS.size - 1))
            _add_step(min(max(roots[-1], 0.0), values.size), -1.0 if gaps[index] > 0 else 1.0, kept)
        larger = floor + kept * (values - floor) if self._aligned else np.maximum(values, floor)
        return larger, _interpolate(self.nodes, np.array(roots), *self.whole)

    def mask(self, low: float, high: float) -> Floats:
        """The projection of the indicator of (low, high): multiplying by it cuts off a smooth function."""
        if not self._aligned:
            return ((low < self.nodes) & (self.nodes < high)).astype(float)
        values = np.zeros(self.nodes.size)
        for place, sign in zip(self.index([low, high]), (1.0, -1.0), strict=True):
            _add_step(place, sign, values)
        return values


def time_grid(events: Floats, coarsest: float, refinement: float, graded: bool = False) -> tuple[Floats, list[int]]:
    """Equal steps between each pair of events, about `coarsest` in all before refinement.

    `graded` steps are equal in the square root of the time to the last event, as an exercise boundary moves.
    Returns the times from last to first, and the number of steps taken on reaching each event in that order.
    """
    backwards = events[::-1]
    clock = (backwards[0] - backwards) ** (0.5 if graded else 1.0)
    lengths = np.diff(clock)
    counts = np.ceil(coarsest * lengths / lengths.sum() - 1e-6).clip(1)
    counts = np.rint(counts * refinement).clip(1).astype(np.int64)
    reached = np.concatenate([[0], np.cumsum(counts)])
    times = backwards[0] - np.interp(np.arange(reached[-1] + 1), reached, clock) ** (2 if graded else 1)
    # Between events that are a rounding apart, the clock can run outside them.
    times[:-1] = np.minimum(np.maximum(times[:-1], backwards[1:].repeat(counts)), backwards[:-1].repeat(counts))
    times[reached] = backwards
    return times, reached.tolist()
