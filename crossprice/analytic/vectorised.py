"""Payoffs behind at most one flat barrier, without branches or library calls, so that the loops vectorise.

This is the image formula of `atom.py` once more, several times faster over arrays. Tests hold both to 50 digits.
"""

import math

import numpy as np

from crossprice._arrays import Floats
from crossprice._jit import inline, kernel
from crossprice.analytic.branchless import exp, log_ratio, scaled_tail

FAR = 1e30


@inline
def count_of(row: Floats, value: float) -> int:
    count = 0
    for i in range(row.size):
        count += row[i] == value
    return count


@kernel
def _add_band(
    size: Floats, mean: Floats, inverse: Floats, low: Floats, high: Floats, level: Floats, reflect: float, out: Floats
) -> None:
    """Add size x P(low < Y < high), or with `reflect` 1 the part of that which touched the level on the way."""
    for i in range(out.size):
        slope = reflect * 2 * level[i] * inverse[i] * inverse[i] if abs(level[i]) < FAR else 0.0
        shift = reflect * 2 * level[i] * inverse[i] if abs(level[i]) < FAR else 0.0
        first, last = (low[i] - mean[i]) * inverse[i], (high[i] - mean[i]) * inverse[i]
        below = exp(slope * (low[i] - level[i]) - 0.5 * first * first) * scaled_tail(abs(first - shift))
        above = exp(slope * (high[i] - level[i]) - 0.5 * last * last) * scaled_tail(abs(last - shift))
        whole = exp(slope * mean[i])
        total = below - above if first >= shift else above - below if last <= shift else whole - below - above
        out[i] += size[i] * total if low[i] < high[i] else 0.0


@kernel
def _add_payoff(c: Floats, first: int, logs: Floats, hit: bool, work: Floats, out: Floats) -> None:
    size, mean, inverse, low, high, far_low, far_high, level = (
        work[0],
        work[1],
        work[2],
        work[3],
        work[4],
        work[5],
        work[6],
        work[7],
    )
    spot, vol, rate, income, expiry, above, below, lower, upper = (
        c[0],
        c[1],
        c[2],
        c[3],
        c[4],
        logs[0],
        logs[1],
        logs[4],
        logs[5],
    )
    if hit:
        above, below = logs[2], logs[3]
    for i in range(out.size):
        inverse[i], level[i] = 1 / (vol[i] * math.sqrt(expiry[i])), upper[i] if upper[i] < FAR else lower[i]
        # With the spot beyond the level, the whole line is the far side.
        live = (lower[i] < 0) & (upper[i] > 0)
        low[i], high[i] = max(above[i], lower[i]), min(below[i], upper[i]) if live else -FAR
        far_low[i] = max(above[i], upper[i]) if live & (upper[i] < FAR) else above[i]
        far_high[i] = min(below[i], lower[i]) if live & (upper[i] >= FAR) else below[i]
    for leg in range(2):
        amounts, tilt = c[first + leg], 0.5 - leg
        if count_of(amounts, 0.0) == out.size:
            continue
        for i in range(out.size):
            size[i] = amounts[i] * (1.0 if leg else spot[i]) * exp(-(rate[i] if leg else income[i]) * expiry[i])
            mean[i] = (rate[i] - income[i] + tilt * vol[i] * vol[i]) * expiry[i]
        _add_band(size, mean, inverse, far_low if hit else low, far_high if hit else high, level, 0.0, out)
        if abs(level[0]) < FAR:
            for i in range(0 if hit else out.size):
                size[i] = -size[i]
            _add_band(size, mean, inverse, low, high, level, 1.0, out)


@kernel
def single_barriers(c: Floats, out: Floats) -> None:
    """Add to `out`. `c` is laid out as for `compiled.claims`, with the same one level in every column, and nothing
    paid at a hit."""
    logs, work, spot = np.empty((6, out.size)), np.empty((8, out.size)), c[0]
    for place, source in enumerate((8, 9, 12, 13, 16, 17)):
        row, levels = logs[place], c[source]
        for i in range(out.size):
            row[i] = FAR if levels[i] else -FAR
        if count_of(levels, 0.0) + count_of(levels, math.inf) < out.size:
            for i in range(out.size):
                row[i] = log_ratio(levels[i], spot[i]) if (levels[i] > 0) & (levels[i] < math.inf) else row[i]
    for first in (6, 10):
        if count_of(c[first], 0.0) + count_of(c[first + 1], 0.0) < 2 * out.size:
            _add_payoff(c, first, logs, first == 10, work, out)
