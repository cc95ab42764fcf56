"""exp, log and the normal tail without branches or library calls, so that the analytic engine's loops vectorise."""

import math
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import erfcx

from crossprice._jit import bits_from_float, float_from_bits, inline

_BEND = 4.5
_DEGREE = 24


def _tail_to_fit(t: Any) -> Any:
    return erfcx(_BEND * (1 + t) / (1 - t) / math.sqrt(2)) * _BEND / (1 - t)


_TAIL = chebyshev.cheb2poly(chebyshev.chebinterpolate(_tail_to_fit, _DEGREE))[::-1].copy()
_TAYLOR = np.array([1 / math.factorial(power) for power in range(13, -1, -1)])
_ODD_RECIPROCALS = 1 / np.arange(23.0, 2.0, -2.0)
# log(2) in two parts, the first short enough for its multiples to be exact.
_LOG2 = 0.693359375, -2.1219444005469058e-4


@inline
def exp(x: float) -> float:
    bounded = min(max(x, -708.0), 709.0)
    halvings = np.rint(bounded * (1 / math.log(2)))
    rest = bounded - halvings * _LOG2[0] - halvings * _LOG2[1]
    odd, even = _TAYLOR[0], _TAYLOR[1]
    for k in range(2, 14, 2):
        odd, even = odd * (rest * rest) + _TAYLOR[k], even * (rest * rest) + _TAYLOR[k + 1]
    return float((even + rest * odd) * float_from_bits((np.int32(halvings) + 1023) << 52)) if x > -708.0 else 0.0


@inline
def log_ratio(level: float, spot: float) -> float:
    """log(level / spot) for positive normal numbers, to full relative accuracy when the two are a hair apart."""
    doublings = (bits_from_float(level) - bits_from_float(spot) + 2**51) >> 52
    near = float_from_bits(bits_from_float(spot) + (doublings << 52))
    t, series, count = (level - near) / (level + near), 0.0, float(np.int32(doublings))
    for k in range(11):
        series = (series + _ODD_RECIPROCALS[k]) * (t * t)
    return float(count * _LOG2[0] + 2 * (t + (t * series + count * (_LOG2[1] / 2))))


@inline
def scaled_tail(z: float) -> float:
    """P(Z > z) exp(z^2 / 2), for z >= 0."""
    inverse = 1 / (z + _BEND)
    t = (z - _BEND) * inverse
    # Even and odd powers apart: one long chain of dependent steps would leave the processor waiting.
    even, odd = _TAIL[0], 0.0
    for k in range(1, _DEGREE, 2):
        odd, even = odd * (t * t) + _TAIL[k], even * (t * t) + _TAIL[k + 1]
    return float((even + t * odd) * inverse)
