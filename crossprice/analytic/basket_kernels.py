"""The inner loops of the basket quadratures."""

import math
from typing import Any

import numpy as np

from crossprice._arrays import Floats, Ints
from crossprice._jit import inline, kernel

_REACH = 9.0
_SCAN = 96
_TINY_WEIGHT = 1e-17


@inline
def _cdf(z: float) -> float:
    return 0.5 * math.erfc(-z * math.sqrt(0.5))


@inline
def _gain(parts: Floats, slopes: Floats, strike: float, z: float) -> tuple[float, float]:
    value, slope = -strike, 0.0
    for k in range(parts.size):
        term = parts[k] * math.exp(slopes[k] * z)
        value, slope = value + term, slope + slopes[k] * term
    return value, slope


@kernel
def _along(parts: Floats, slopes: Floats, strike: float, pieces: int, guess: float) -> tuple[float, float]:
    """E[sum(parts exp(slopes Z)) - strike]+, looking for one root in each of `pieces`; and the last root."""
    reach = _REACH + np.abs(slopes).max()
    total, start, paying = 0.0, -reach, _gain(parts, slopes, strike, -reach)[0] > 0
    for piece in range(pieces + 1):
        end = reach
        if piece < pieces:
            low, high = reach * (2 * piece / pieces - 1), reach * (2 * (piece + 1) / pieces - 1)
            if (_gain(parts, slopes, strike, high)[0] > 0) == paying:
                continue
            end = min(max(guess, low), high)
            for _ in range(60):
                value, slope = _gain(parts, slopes, strike, end)
                low, high = (end, high) if (value > 0) == paying else (low, end)
                step = value / slope if slope else math.inf
                if abs(step) < 1e-7:
                    end -= step
                    break
                end = end - step if low < end - step < high and abs(step) < 3 else (low + high) / 2
            guess = end
        if paying:
            total -= strike * (_cdf(end) - _cdf(start))
            for k in range(parts.size):
                total += parts[k] * math.exp(slopes[k] ** 2 / 2) * (_cdf(end - slopes[k]) - _cdf(start - slopes[k]))
        start, paying = end, not paying
    return total, guess


@kernel
def over_grid(
    parts: Floats, strike: float, first: Floats, rest: Floats, counts: Ints, nodes: Floats, weights: Floats
) -> float:
    pieces = 1 if (parts * first >= -1e-12).all() else _SCAN
    index, moved, total, guess = np.zeros(counts.size, np.int64), np.empty(parts.size), 0.0, 0.0
    for _ in range(counts.prod()):
        weight = 1.0
        for axis in range(counts.size):
            weight *= weights[axis, index[axis]]
        if weight > _TINY_WEIGHT:
            for k in range(parts.size):
                shift = 0.0
                for axis in range(counts.size):
                    shift += rest[k, axis] * nodes[axis, index[axis]]
                moved[k] = parts[k] * math.exp(shift)
            value, guess = _along(moved, first, strike, pieces, guess)
            total += weight * value
        for axis in range(counts.size):
            index[axis] = (index[axis] + 1) % counts[axis]
            if index[axis]:
                break
    return total


@inline
def _black(sign: float, forward: float, strike: float, deviation: float) -> float:
    if forward * strike <= 0 or deviation < 1e-9:
        return max(sign * (forward - strike), 0.0)
    side, d = sign if forward > 0 else -sign, math.log(forward / strike) / deviation + deviation / 2
    return sign * (forward * _cdf(side * d) - strike * _cdf(side * (d - deviation)))


@kernel
def over_cone(
    parts: Floats,
    loadings: Floats,
    common: float,
    offsets: Floats,
    normals: Floats,
    sign: float,
    strike: float,
    reach: float,
    nodes: Floats,
    weights: Floats,
) -> float:
    """The mean of Black's formula over {z: offsets + normals z > 0}, one nested Gauss-Legendre rule per axis.

    Each constraint bounds the last axis that it involves.
    """
    axes, owner = loadings.shape[1], np.full(offsets.size, -1)
    for row in range(offsets.size):
        for axis in range(axes):
            owner[row] = axis if abs(normals[row, axis]) > 1e-7 else owner[row]
        if owner[row] < 0 and offsets[row] < 0:
            return 0.0
    if not axes:
        return _black(sign, parts.sum(), strike, common)
    z, lows, halves, masses, index = (
        np.zeros(axes),
        np.zeros(axes),
        np.zeros(axes),
        np.ones(axes + 1),
        np.full(axes, -1),
    )
    total: Any = 0.0
    axis = 0
    while axis >= 0:
        if index[axis] < 0:
            high = math.sqrt(max(reach * reach + 2 * axes - (z[:axis] ** 2).sum(), 0.0))
            low = -high
            for row in range(offsets.size):
                if owner[row] == axis:
                    edge = -(offsets[row] + (normals[row, :axis] * z[:axis]).sum()) / normals[row, axis]
                    low, high = (max(low, edge), high) if normals[row, axis] > 0 else (low, min(high, edge))
            lows[axis], halves[axis] = low, (high - low) / 2
        index[axis] += 1
        if index[axis] == nodes.size or halves[axis] <= 0:
            index[axis] = -1
            axis -= 1
            continue
        z[axis] = lows[axis] + halves[axis] * (nodes[index[axis]] + 1)
        masses[axis + 1] = (
            masses[axis] * halves[axis] * weights[index[axis]] * math.exp(-(z[axis] ** 2) / 2) / math.sqrt(2 * math.pi)
        )
        if axis < axes - 1:
            axis += 1
            continue
        forward = 0.0
        for k in range(parts.size):
            move = 0.0
            for other in range(axes if parts[k] else 0):
                move += loadings[k, other] * z[other]
            forward += parts[k] * math.exp(move) if parts[k] else 0.0
        total += masses[axes] * _black(sign, forward, strike, common)
    return float(total)
