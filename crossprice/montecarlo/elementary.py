"""exp, log, sine and the normal distribution without branches or library calls, so that loops over paths vectorise.

The polynomials of the normal distribution are fitted to SciPy's functions on import.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from crossprice._arrays import Floats
from crossprice._jit import bits_from_float, float_from_bits, inline


def _polynomial(coefficients: list[float]) -> Callable[[float], float]:
    """Horner's rule in x^2, on the even and odd powers side by side to halve the chain of dependent steps."""
    padded = coefficients + [0.0] * (len(coefficients) % 2)
    even, odd = np.array(padded[-2::-2]), np.array(padded[::-2])
    count = len(even)

    @inline
    def evaluate(x: float) -> float:
        square, low, high = x * x, even[0], odd[0]
        for k in range(1, count):
            low, high = low * square + even[k], high * square + odd[k]
        return float(low + x * high)

    return evaluate


def _fitted(function: Callable[[Any], Any], degree: int) -> Callable[[float], float]:
    """On [-1, 1]."""
    return _polynomial(chebyshev.cheb2poly(chebyshev.chebinterpolate(function, degree)).tolist())


def _quantile_over_centre(w: Floats) -> Floats:
    """z / (2u - 1) as a function of w = -log(4u(1 - u)), which is smooth (Giles, 2011)."""
    centred = np.sqrt(-np.expm1(-w))
    tail = -special.ndtri(np.exp(-w) / (2 * (1 + centred)))
    return np.where(w < 1, math.sqrt(2) * special.erfinv(centred), tail) / centred


def _scaled_tail(t: Floats) -> Floats:
    z = _PIVOT * (1 + t) / (1 - t)
    return special.erfcx(z / math.sqrt(2)) / 2 * (z + _PIVOT)


_PIVOT = 5.0
CENTRAL = 6.25
_LOG2_HIGH = 0.693147180369123816490
_LOG2_LOW = 1.90821492927058770002e-10
_ROUNDER = 1.5 * 2.0**52
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD

_exp_series = _polynomial([1 / math.factorial(k) for k in range(1, 15)])
_atanh_series = _polynomial([2 / (2 * k + 1) for k in range(1, 11)])
_sine_series = _polynomial([(-1) ** k * (math.pi / 2) ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(8)])
_cosine_series = _polynomial([(-1) ** k * (math.pi / 2) ** (2 * k) / math.factorial(2 * k) for k in range(9)])
_central_quantile = _fitted(lambda t: _quantile_over_centre((t + 1) * CENTRAL / 2), 23)
_tail_quantile = _fitted(lambda t: _quantile_over_centre((4.3 + 1.8 * t) ** 2), 29)
_tail_ratio = _fitted(_scaled_tail, 25)


@inline
def exp(x: float) -> float:
    """0 below -708, and held at its value there above 709."""
    bounded = min(max(x, -708.0), 709.0)
    shifted = bounded * (1 / math.log(2)) + _ROUNDER
    power = shifted - _ROUNDER
    rest = bounded - power * _LOG2_HIGH - power * _LOG2_LOW
    value: float = (1 + rest * _exp_series(rest)) * float_from_bits((bits_from_float(shifted) + 1023) << 52)
    return value if x > -708.0 else 0.0


@inline
def log(x: float) -> float:
    """For positive normal numbers."""
    bits = bits_from_float(x)
    power = (bits - _ROOT_HALF_BITS) >> 52
    mantissa = float_from_bits(bits - (power << 52))
    ratio = (mantissa - 1) / (mantissa + 1)
    exponent = float(np.int32(power))
    small = ratio * ratio * ratio * _atanh_series(ratio * ratio) + exponent * _LOG2_LOW
    return float(exponent * _LOG2_HIGH + (2 * ratio + small))


@inline
def sine_and_cosine(right_angles: float) -> tuple[float, float]:
    """Of an angle within half a right angle of 0."""
    square = right_angles * right_angles
    return right_angles * _sine_series(square), _cosine_series(square)


@inline
def upper_tail(z: float) -> float:
    """P(Z > z)."""
    size = min(abs(z), 40.0)
    inverse = 1 / (size + _PIVOT)
    tail = exp(-0.5 * size * size) * inverse * _tail_ratio((size - _PIVOT) * inverse)
    return tail if z > 0 else 1 - tail


@inline
def rarity(u: float) -> float:
    return -log(4 * u * (1 - u))


@inline
def central_quantile(u: float) -> float:
    """The normal quantile, where `rarity(u)` is below CENTRAL: all but 0.1% of draws."""
    return (2 * u - 1) * _central_quantile(rarity(u) * (2 / CENTRAL) - 1)


@inline
def tail_quantile(u: float) -> float:
    """The normal quantile elsewhere, down to 2^-53 from either end."""
    return (2 * u - 1) * _tail_quantile((math.sqrt(rarity(u)) - 4.3) / 1.8)
