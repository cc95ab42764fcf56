"""exp and the normal tail without branches or library calls, so that the analytic engine's loops vectorise."""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.polynomial import chebyshev
from scipy.special import erfcx

from crossprice._jit import inline

_BEND = 4.5
_DEGREE = 24


def _tail_to_fit(t: Any) -> Any:
    return erfcx(_BEND * (1 + t) / (1 - t) / math.sqrt(2)) * _BEND / (1 - t)


_TAIL = chebyshev.cheb2poly(chebyshev.chebinterpolate(_tail_to_fit, _DEGREE))[::-1].copy()
_TAYLOR = np.array([1 / math.factorial(power) for power in range(13, -1, -1)])
# log(2) in two parts, the first short enough for its multiples to be exact.
_LOG2 = 0.693359375, -2.1219444005469058e-4


def _typed_power_of_two(_: Any, exponent: Any) -> Any:
    def build(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        bits = builder.shl(
            builder.add(arguments[0], context.get_constant(types.int64, 1023)), context.get_constant(types.int64, 52)
        )
        return builder.bitcast(bits, context.get_value_type(types.float64))

    return types.float64(types.int64), build


_power_of_two = intrinsic(_typed_power_of_two)


@inline
def exp(x: float) -> float:
    bounded = min(max(x, -708.0), 709.0)
    halvings = np.rint(bounded / math.log(2))
    rest = bounded - halvings * _LOG2[0] - halvings * _LOG2[1]
    odd, even = _TAYLOR[0], _TAYLOR[1]
    for k in range(2, 14, 2):
        odd, even = odd * (rest * rest) + _TAYLOR[k], even * (rest * rest) + _TAYLOR[k + 1]
    return float((even + rest * odd) * _power_of_two(np.int32(halvings))) if x > -708.0 else 0.0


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
