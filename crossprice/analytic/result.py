"""What an analytic method returns, and the rounding error that all of them carry."""

import math
import sys
from typing import NamedTuple

EPSILON = sys.float_info.epsilon


class Valued(NamedTuple):
    value: float
    error: float
    method: str
    # Whether the method runs on jets, and so gives exact derivatives.
    differentiable: bool = True


def rounding(size: float, growth: float, variance: float, *levels: float) -> float:
    """A bound on the rounding error of a formula whose terms are of this size.

    A level near the mean of a narrow distribution magnifies the rounding of its own log distance.
    """
    condition = 16 + abs(growth) + variance
    if variance > 0:
        deviation = math.sqrt(variance)
        for level in levels:
            if abs(level - growth) < 9 * deviation + variance:
                condition += (abs(level) + abs(growth)) / deviation
    return 2 * EPSILON * size * condition
