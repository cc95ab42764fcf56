"""The chance that a Brownian bridge leaves by one straight barrier before the other (Anderson, 1960)."""

import numpy as np

from crossprice._arrays import Floats
from crossprice._jit import inline, kernel
from crossprice.montecarlo.elementary import exp

# Variance over squared width at which the chance of still being in a corridor has fallen below 1e-19.
EMPTY_AFTER = 9.5


@inline
def _first_by(
    near: Floats, near_end: Floats, width: float, width_end: Floats, rate: Floats, terms: int, out: Floats
) -> None:
    """`near` and `near_end` are the distances from this barrier, and `rate` is 2 / variance."""
    for lane in range(out.size):
        out[lane] = exp(-rate[lane] * near[lane] * near_end[lane])
    for k in range(1, terms + 1):
        for lane in range(out.size):
            reflected = k * width_end[lane] + near_end[lane]
            out[lane] += exp(-rate[lane] * (k * width + near[lane]) * reflected)
            out[lane] -= exp(-rate[lane] * k * (width * reflected - near[lane] * width_end[lane]))


@kernel
def exit_chances(start: Floats, end: Floats, share: Floats, levels: Floats, variance: float, out: Floats) -> None:
    """Write the chances of leaving by the lower and by the upper barrier to `out[0]` and `out[1]`.

    The bridges cover `share` of a step with this variance, over which `levels[:, side]` move from row 0 to row 1.
    `out[2:]` is four rows of scratch space.
    """
    near, near_end, width_end, rate = out[2], out[3], out[4], out[5]
    width, last_width = levels[0, 1] - levels[0, 0], levels[1, 1] - levels[1, 0]
    terms = 0 if width > 1e20 else 1 + int(np.sqrt(22 * min(variance / (width * last_width), 2 * EMPTY_AFTER)))
    for lane in range(start.size):
        rate[lane] = 2 / max(share[lane] * variance, 1e-200)
        width_end[lane] = width + share[lane] * (last_width - width)
    for side in range(2):
        sign, level, move = 2.0 * side - 1, levels[0, side], levels[1, side] - levels[0, side]
        if abs(level) > 1e20:
            out[side] = 0.0
            continue
        for lane in range(start.size):
            near[lane] = min(max(sign * (level - start[lane]), 0.0), width)
            near_end[lane] = max(sign * (level + share[lane] * move - end[lane]), 0.0)
        _first_by(near, near_end, width, width_end, rate, terms, out[side])
    by_lower, by_upper = out[0], out[1]
    lower, upper = levels[0, 0], levels[0, 1]
    lower_move, upper_move = levels[1, 0] - lower, levels[1, 1] - upper
    for lane in range(start.size):
        down, up = by_lower[lane], by_upper[lane]
        by_lower[lane] = 1 - up if end[lane] <= lower + share[lane] * lower_move else down
        by_upper[lane] = 1 - down if end[lane] >= upper + share[lane] * upper_move else up
