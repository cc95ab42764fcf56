"""Exact first and second derivatives of a formula, and the elementary functions that formulas may use.

A formula is plain scalar Python. It runs as it stands on floats, on `Jet`s for Greeks, and compiled by Numba for
arrays, so there is one text of it to check.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

FORMULAS: list[Callable[..., Any]] = []
ELEMENTARY: dict[Callable[[float], float], Callable[[float], float]] = {}


def formula(function: Function) -> Function:
    """Mark a function that the array kernel calls, without importing Numba for a scalar price."""
    FORMULAS.append(function)
    return function


class Jet:
    """A number with its first two derivatives along one direction. It compares by value."""

    __slots__ = ("first", "second", "value")

    def __init__(self, value: float, first: float = 0.0, second: float = 0.0) -> None:
        self.value, self.first, self.second = value, first, second

    def chain(self, value: float, slope: float, curvature: float) -> "Jet":
        return Jet(value, slope * self.first, slope * self.second + curvature * self.first * self.first)

    def __add__(self, other: "Jet | float") -> "Jet":
        if isinstance(other, Jet):
            return Jet(self.value + other.value, self.first + other.first, self.second + other.second)
        return Jet(self.value + other, self.first, self.second)

    def __mul__(self, other: "Jet | float") -> "Jet":
        if isinstance(other, Jet):
            return Jet(
                self.value * other.value,
                self.first * other.value + self.value * other.first,
                self.second * other.value + 2 * self.first * other.first + self.value * other.second,
            )
        return Jet(self.value * other, self.first * other, self.second * other)

    def __truediv__(self, other: "Jet | float") -> "Jet":
        if not isinstance(other, Jet):
            return Jet(self.value / other, self.first / other, self.second / other)
        value = self.value / other.value
        first = (self.first - value * other.first) / other.value
        return Jet(value, first, (self.second - 2 * first * other.first - value * other.second) / other.value)

    __radd__ = __add__
    __rmul__ = __mul__

    def __rtruediv__(self, other: float) -> "Jet":
        return Jet(other) / self

    def __pow__(self, power: float) -> "Jet":
        value = self.value**power
        slope = power * value / self.value if self.value else 0.0
        return self.chain(value, slope, slope and slope * (power - 1) / self.value)

    def __neg__(self) -> "Jet":
        return Jet(-self.value, -self.first, -self.second)

    def __sub__(self, other: "Jet | float") -> "Jet":
        return self + -other

    def __rsub__(self, other: float) -> "Jet":
        return -self + other

    def __abs__(self) -> "Jet":
        return -self if self.value < 0 else self

    def __bool__(self) -> bool:
        return bool(self.value or self.first)

    def __eq__(self, other: object) -> bool:
        return self.value == (other.value if isinstance(other, Jet) else other)

    def __hash__(self) -> int:
        return hash(self.value)

    def __lt__(self, other: float) -> bool:
        return self.value < value_of(other)

    def __le__(self, other: float) -> bool:
        return self.value <= value_of(other)

    def __gt__(self, other: float) -> bool:
        return self.value > value_of(other)

    def __ge__(self, other: float) -> bool:
        return self.value >= value_of(other)


def jet(value: float, first: float = 0.0, second: float = 0.0) -> float:
    """A `Jet`, typed as the float that it stands in for."""
    return cast(float, Jet(value, first, second))


def parts(number: Jet | float) -> tuple[float, float, float]:
    return (number.value, number.first, number.second) if isinstance(number, Jet) else (number, 0.0, 0.0)


def value_of(number: Jet | float) -> float:
    return number.value if isinstance(number, Jet) else number


def _lift(
    plain: Callable[[float], float], derivatives: Callable[[float, float], tuple[float, float]]
) -> Callable[[float], float]:
    def function(x: Any) -> Any:
        if type(x) is not Jet:
            return plain(x)
        value = plain(x.value)
        return x.chain(value, *derivatives(x.value, value))

    ELEMENTARY[function] = plain
    return function


def _erfc_derivatives(x: float, _: float) -> tuple[float, float]:
    slope = -2 / math.sqrt(math.pi) * math.exp(-x * x)
    return slope, -2 * x * slope if slope else 0.0


exp = _lift(math.exp, lambda x, y: (y, y))
expm1 = _lift(math.expm1, lambda x, y: (y + 1, y + 1))
log = _lift(math.log, lambda x, y: (1 / x, -1 / (x * x)))
log1p = _lift(math.log1p, lambda x, y: (1 / (1 + x), -1 / (1 + x) ** 2))
sqrt = _lift(math.sqrt, lambda x, y: (0.5 / y, -0.25 / y / x) if y else (0.0, 0.0))
sin = _lift(math.sin, lambda x, y: (math.cos(x), -y))
cos = _lift(math.cos, lambda x, y: (-math.sin(x), -y))
erfc = _lift(math.erfc, _erfc_derivatives)
