"""Payoffs behind at most one flat barrier, without branches or library calls, so that the loops vectorise.

This is the image formula of `atom.py` once more, several times faster over arrays. Tests hold both to 50 digits.
"""

import math

import numpy as np

from crossprice._arrays import Floats
from crossprice._jit import kernel
from crossprice.analytic.branchless import exp, scaled_tail

FAR = 1e30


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
        if not amounts.any():
            continue
        for i in range(out.size):
            size[i] = amounts[i] * (1.0 if leg else spot[i]) * exp(-(rate[i] if leg else income[i]) * expiry[i])
            mean[i] = (rate[i] - income[i] + tilt * vol[i] * vol[i]) * expiry[i]
        _add_band(size, mean, inverse, far_low if hit else low, far_high if hit else high, level, 0.0, out)
        if abs(level[0]) < FAR:
            for i in range(0 if hit else out.size):
                size[i] = -size[i]
            _add_band(size, mean, inverse, low, high, level, 1.0, out)


def single_barriers(c: Floats, out: Floats) -> None:
    """Add to `out`. `c` is laid out as for `compiled.claims`, with the same one level in every column, and nothing
    paid at a hit."""
    logs, work = np.empty((6, out.size)), np.empty((8, out.size))
    with np.errstate(all="ignore"):
        for row, levels in zip(logs, (c[8], c[9], c[12], c[13], c[16], c[17]), strict=True):
            if levels[0] in (0, math.inf) and (levels == levels[0]).all():
                row[:] = FAR if levels[0] else -FAR
            else:
                # Taken from the smaller of the two, this keeps its relative accuracy both next to 0 and far from it.
                gaps = levels - c[0]
                np.copysign(np.minimum(np.log1p(np.abs(gaps) / np.minimum(levels, c[0])), FAR), gaps, out=row)
    for first, hit in ((6, False), (10, True)):
        if c[first : first + 2].any():
            _add_payoff(c, first, logs, hit, work, out)
