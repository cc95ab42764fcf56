"""A low-precision normal distribution, as a mistake: our own closed forms, run with a textbook approximation in it."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from unittest import mock

from crossprice.analytic import normal
from crossprice.validation.verification.mistakes import Mistake, Pricer
from crossprice.validation.verification.space import Fields


def _rational(scale: float, *coefficients: float) -> Callable[[float], float]:
    def tail(z: float) -> float:
        t = 1 / (1 + scale * z)
        return (
            sum(c * t**power for power, c in enumerate(coefficients, 1)) * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        )

    return tail


def _logistic(x: float) -> float:
    return 1 / (1 + math.exp(min(x, 700)))


# Each gives the upper tail for z >= 0.
_TAILS: dict[str, Callable[[float], float]] = {
    "Abramowitz and Stegun 26.2.16": _rational(0.33267, 0.4361836, -0.1201676, 0.9372980),
    "Abramowitz and Stegun 26.2.17": _rational(
        0.2316419, 0.319381530, -0.356563782, 1.781477937, -1.821255978, 1.330274429
    ),
    "Abramowitz and Stegun 26.2.18": lambda z: (
        0.5 / (1 + z * (0.196854 + z * (0.115194 + z * (0.000344 + z * 0.019527)))) ** 4
    ),
    "the logistic curve with 1.702": lambda z: _logistic(1.702 * z),
    "the logistic curve with 1.7": lambda z: _logistic(1.7 * z),
    "Page's tanh formula": lambda z: _logistic(math.sqrt(8 / math.pi) * (z + 0.044715 * z**3)),
    "Polya's square root": lambda z: (1 - math.sqrt(-math.expm1(-2 * z * z / math.pi))) / 2,
    **{
        f"a table of {digits} decimals": partial(
            lambda digits, z: round(math.erfc(z / math.sqrt(2)) / 2, digits), digits
        )
        for digits in (2, 3, 4)
    },
}


def _priced_with(tail: Callable[[float], float], case: Fields, price: Pricer) -> float:
    def erfc(x: float) -> float:
        upper = tail(min(abs(x) * math.sqrt(2), 40.0))
        return 2 * (upper if x >= 0 else 1 - upper)

    with mock.patch.object(normal, "erfc", erfc):
        return price(case)


def rough_normals() -> Iterator[Mistake]:
    for name, tail in _TAILS.items():
        yield Mistake(
            "low-precision normal CDF",
            f"the normal CDF is a low-precision approximation: {name}",
            partial(_priced_with, tail),
        )
