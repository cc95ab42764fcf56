"""Time stepping for dV/dtau = (d0 + d1 y)^2 / 2 V_yy + (b0 + b1 y) V_y on an uneven grid.

Values are deflated to today, so the equation has no discounting term.
"""

import math

import numpy as np

from crossprice._arrays import Floats, Ints
from crossprice._jit import inline, kernel

TR_BDF2, RANNACHER, CRANK_NICOLSON, IMPLICIT_EULER, LAWSON_MORRIS = range(5)
CODES = {
    "tr-bdf2": TR_BDF2,
    "rannacher": RANNACHER,
    "crank-nicolson": CRANK_NICOLSON,
    "implicit-euler": IMPLICIT_EULER,
    "lawson-morris": LAWSON_MORRIS,
}
TIME_ORDER = {name: 1 if code == IMPLICIT_EULER else 2 for name, code in CODES.items()}
# In place of a Robin coefficient: the left boundary's value is given.
DIRICHLET = math.inf

_GAMMA = 2 - math.sqrt(2)
_DAMPED_STEPS = 2


def stage_fractions(scheme: str) -> Floats:
    """How far through a step its start, its inner stage and its end are."""
    return np.array([0.0, _GAMMA if scheme == "tr-bdf2" else 0.5, 1.0])


@inline
def _discretise(nodes: Floats, step: Floats, robin: float, operator: Floats) -> float:
    """Fill the three diagonals. Returns the weight of the Robin condition's constant in the first row."""
    for i in range(1, nodes.size - 1):
        back, ahead = nodes[i] - nodes[i - 1], nodes[i + 1] - nodes[i]
        spread, drift = step[0] + step[1] * nodes[i], step[2] + step[3] * nodes[i]
        # Where drift outruns diffusion, add just the diffusion that keeps both neighbours' weights non-negative.
        twice_diffusion = max(spread * spread, drift * ahead, -drift * back)
        inverse = 1 / (back * ahead * (back + ahead))
        operator[0, i] = (twice_diffusion - drift * ahead) * ahead * inverse
        operator[2, i] = (twice_diffusion + drift * back) * back * inverse
        operator[1, i] = -operator[0, i] - operator[2, i]
    if robin == DIRICHLET:
        return 0.0
    gap, spread, drift = nodes[1] - nodes[0], step[0] + step[1] * nodes[0], step[2] + step[3] * nodes[0]
    twice_diffusion = max(spread * spread, abs(drift) * gap)
    flux = drift - twice_diffusion / gap
    operator[2, 0] = twice_diffusion / (gap * gap)
    operator[1, 0] = flux * robin - operator[2, 0]
    return flux


@inline
def _factorise(operator: Floats, weight: float, factors: Floats) -> None:
    """LU factors of I - weight * operator."""
    above = 0.0
    for i in range(operator.shape[1]):
        pivot = 1 / (1 - weight * (operator[1, i] + operator[0, i] * above))
        above = weight * operator[2, i] * pivot
        factors[0, i], factors[1, i], factors[2, i] = weight * operator[0, i] * pivot, pivot, above


@inline
def _solve(factors: Floats, known: Floats, first: float, last: float, out: Floats) -> None:
    size = known.size
    running = out[0] = first * factors[1, 0]
    for i in range(1, size - 1):
        running = out[i] = known[i] * factors[1, i] + factors[0, i] * running
    running = out[size - 1] = last
    for i in range(size - 2, -1, -1):
        running = out[i] = out[i] + factors[2, i] * running


@inline
def _explicit(operator: Floats, weight: float, values: Floats, source: float, out: Floats) -> None:
    out[0] = values[0] + weight * (operator[1, 0] * values[0] + operator[2, 0] * values[1] + source)
    for i in range(1, values.size - 1):
        change = operator[0, i] * values[i - 1] + operator[1, i] * values[i] + operator[2, i] * values[i + 1]
        out[i] = values[i] + weight * change


@inline
def _differs(steps: Floats, index: int, other: int) -> bool:
    for column in range(4):
        # Equal steps differ by the rounding of their times, which is no reason to factorise again.
        if (
            abs(steps[index, column] - steps[other, column])
            > 1e-10 * abs(steps[other, column]) + 1e-13 * steps[other, 0]
        ):
            return True
    return False


@kernel
def march(
    values: Floats, nodes: Floats, steps: Floats, scheme: int, edges: Floats, robin: float, watched: Ints
) -> Floats:
    """Advance `values` in place, starting from data that may be rough.

    A row of `steps` is (d0, d1, b0, b1), integrated over that step. `edges[step, stage]` holds the left and right
    boundary values; unless `robin` is DIRICHLET, the left one is c in V_y = robin V + c. Returns the values at the
    `watched` nodes, by step and stage.
    """
    size = nodes.size
    operator, factors, whole_factors = np.zeros((3, size)), np.empty((3, size)), np.empty((3, size))
    known, inner, whole = np.empty(size), np.empty(size), np.empty(size)
    trace = np.empty((steps.shape[0], 3, watched.size))
    weight = _GAMMA / 2 if scheme == TR_BDF2 else 1.0 if scheme == IMPLICIT_EULER else 0.5
    given, flux, factorised = robin == DIRICHLET, 0.0, 0
    for index in range(steps.shape[0]):
        if index == 0 or _differs(steps, index, factorised):
            flux, factorised = _discretise(nodes, steps[index], robin, operator), index
            _factorise(operator, weight, factors)
            if scheme == LAWSON_MORRIS:
                _factorise(operator, 1.0, whole_factors)
        left, right = edges[index, :, 0], edges[index, :, 1]
        values[-1] = right[0]
        if given:
            values[0] = left[0]
        for slot in range(watched.size):
            trace[index, 0, slot] = values[watched[slot]]
        halved = scheme == LAWSON_MORRIS or (scheme == RANNACHER and index < _DAMPED_STEPS)
        if scheme == LAWSON_MORRIS:
            _solve(whole_factors, values, left[2] if given else values[0] + flux * left[2], right[2], whole)
        if halved or scheme == IMPLICIT_EULER:
            known[:] = values
        else:
            _explicit(operator, weight, values, flux * left[0], known)
        if halved or scheme == TR_BDF2:
            _solve(factors, known, left[1] if given else known[0] + weight * flux * left[1], right[1], inner)
            lean = 0.0 if halved else (1 - _GAMMA) ** 2 / (_GAMMA * (2 - _GAMMA))
            for i in range(size):
                known[i] = inner[i] + lean * (inner[i] - values[i])
        _solve(factors, known, left[2] if given else known[0] + weight * flux * left[2], right[2], values)
        if scheme == LAWSON_MORRIS:
            for i in range(size):
                values[i] = 2 * values[i] - whole[i]
        for slot in range(watched.size):
            trace[index, 2, slot] = values[watched[slot]]
            trace[index, 1, slot] = inner[watched[slot]] if halved or scheme == TR_BDF2 else values[watched[slot]]
    return trace
