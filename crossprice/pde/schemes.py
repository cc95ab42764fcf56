"""Time stepping for dV/dtau = (d0 + d1 y)^2 / 2 V_yy + (b0 + b1 y) V_y on an uneven grid.

Values are deflated to today, so the equation has no discounting term.
"""

import math

import numpy as np

from crossprice._arrays import Floats, Ints
from crossprice._jit import inline, kernel

TR_BDF2, RANNACHER, CRANK_NICOLSON, IMPLICIT_EULER, LAWSON_MORRIS = range(5)
_CODES = {
    "tr-bdf2": TR_BDF2,
    "rannacher": RANNACHER,
    "crank-nicolson": CRANK_NICOLSON,
    "implicit-euler": IMPLICIT_EULER,
    "lawson-morris": LAWSON_MORRIS,
}
TIME_ORDER = {name: 1 if code == IMPLICIT_EULER else 2 for name, code in _CODES.items()}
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
    return float(flux)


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


@kernel
def _solve_above(
    operator: Floats,
    weight: float,
    known: Floats,
    first: float,
    last: float,
    floor: Floats,
    held: Floats,
    scratch: Floats,
    out: Floats,
) -> None:
    """The complementarity problem min((I - weight operator) V - known, V - floor) = 0, exactly, by policy iteration.

    `held` is 1 where the option is kept and 0 where it is exercised: a first guess, and then the answer.
    """
    size = known.size
    for _ in range(size):
        above, running = 0.0, max(first, floor[0])
        out[0], scratch[0] = running, 0.0
        for i in range(1, size - 1):
            if held[i]:
                pivot = 1 / (1 - weight * (operator[1, i] + operator[0, i] * above))
                above, running = weight * operator[2, i] * pivot, (known[i] + weight * operator[0, i] * running) * pivot
            else:
                above, running = 0.0, floor[i]
            scratch[i], out[i] = above, running
        running = out[size - 1] = max(last, floor[size - 1])
        for i in range(size - 2, 0, -1):
            running = out[i] = out[i] + scratch[i] * running
        changes = 0
        for i in range(1, size - 1):
            change = operator[0, i] * out[i - 1] + operator[1, i] * out[i] + operator[2, i] * out[i + 1]
            # A tie within rounding keeps its policy, or the iteration could cycle.
            slack = 1e-14 * (1 - weight * operator[1, i]) * abs(floor[i]) + 1e-200
            switch = out[i] < floor[i] - slack if held[i] else out[i] - weight * change < known[i] - slack
            held[i] = 1 - held[i] if switch else held[i]
            changes += switch
        if not changes:
            return


@inline
def _exercise_value(nodes: Floats, terms: Floats, powers: Floats, floor: Floats) -> None:
    """`terms` is (a, b, k) in max(a + b exp(k y), 0). `powers` remembers the exponentials and, last, their k."""
    if powers[-1] != terms[2]:
        for i in range(nodes.size):
            powers[i] = math.exp(min(terms[2] * nodes[i], 600.0))
        powers[-1] = terms[2]
    for i in range(nodes.size):
        floor[i] = max(terms[0] + terms[1] * powers[i], 0.0)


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
    values: Floats,
    nodes: Floats,
    steps: Floats,
    scheme: int,
    edges: Floats,
    robin: float,
    floors: Floats,
    watched: Ints,
    trace: Floats,
) -> None:
    """Advance `values` in place, starting from data that may be rough.

    A row of `steps` is (d0, d1, b0, b1), integrated over that step. `edges[step, stage]` holds the left and right
    boundary values; unless `robin` is DIRICHLET, the left one is c in V_y = robin V + c. `floors[step, stage]`, if
    not empty, is the exercise value. If not empty, `trace[step, stage]` receives the values at the two `watched`
    nodes, then the lowest and highest y at which it pays to exercise.
    """
    size = nodes.size
    operator, factors, whole_factors = np.zeros((3, size)), np.empty((3, size)), np.empty((3, size))
    known, inner, whole = np.empty(size), np.empty(size), np.empty(size)
    floor, held, powers = np.zeros(size), np.ones(size), np.zeros(size + 1)
    weight = _GAMMA / 2 if scheme == TR_BDF2 else 1.0 if scheme == IMPLICIT_EULER else 0.5
    given, flux, factorised = robin == DIRICHLET, 0.0, 0
    for index in range(steps.shape[0]):
        if index == 0 or _differs(steps, index, factorised):
            flux, factorised = _discretise(nodes, steps[index], robin, operator), index
            for whole_step in range(0 if floors.size else 1 + (scheme == LAWSON_MORRIS)):
                _factorise(operator, 1.0 if whole_step else weight, whole_factors if whole_step else factors)
        left, right = edges[index, :, 0], edges[index, :, 1]
        values[0], values[-1] = left[0] if given else values[0], right[0]
        for slot in range(watched.size):
            trace[index, 0, slot] = values[watched[slot]]
        halved = scheme == LAWSON_MORRIS or (scheme == RANNACHER and index < _DAMPED_STEPS)
        two_stages = halved or scheme == TR_BDF2
        # Stage 0 is Lawson and Morris's whole implicit step, 1 is the inner stage, and 2 ends the step.
        for stage in range(0 if scheme == LAWSON_MORRIS else 1 if two_stages else 2, 3):
            if stage == 2 and two_stages:
                lean = 0.0 if halved else (1 - _GAMMA) ** 2 / (_GAMMA * (2 - _GAMMA))
                for i in range(size):
                    known[i] = inner[i] + lean * (inner[i] - values[i])
            else:
                _explicit(
                    operator, 0.0 if halved or scheme == IMPLICIT_EULER else weight, values, flux * left[0], known
                )
            when, share = stage or 2, weight if stage else 1.0
            out, first = values if stage == 2 else inner if stage else whole, left[when]
            if floors.size:
                _exercise_value(nodes, floors[index, when], powers, floor)
                _solve_above(operator, share, known, first, right[when], floor, held, factors[0], out)
            else:
                first = first if given else known[0] + share * flux * first
                _solve(factors if stage else whole_factors, known, first, right[when], out)
        for i in range(size if scheme == LAWSON_MORRIS else 0):
            values[i] = max(2 * values[i] - whole[i], floor[i] if floors.size else -math.inf)
        for slot in range(watched.size):
            trace[index, 2, slot] = values[watched[slot]]
            trace[index, 1, slot] = inner[watched[slot]] if two_stages else values[watched[slot]]
        for i in range(size if floors.size and trace.size else 0):
            if not held[i] and floor[i] > 0:
                trace[index, 2, 2], trace[index, 2, 3] = (
                    min(trace[index, 2, 2], nodes[i]),
                    max(trace[index, 2, 3], nodes[i]),
                )


NO_FLOORS = np.empty((0, 3, 3))
_NO_NODES, _NO_TRACE = np.empty(0, dtype=np.int64), np.empty((0, 3, 4))


def advance(
    values: Floats,
    nodes: Floats,
    steps: Floats,
    scheme: str,
    edges: Floats | None = None,
    robin: float = DIRICHLET,
    floors: Floats = NO_FLOORS,
    watched: tuple[int, int] | None = None,
) -> Floats:
    """`march`, where by default the two ends keep their values. Returns the trace, which is empty unless `watched`."""
    if edges is None:
        edges = np.empty((len(steps), 3, 2))
        edges[:] = values[0], values[-1]
    trace = np.tile([0.0, 0.0, math.inf, -math.inf], (len(steps), 3, 1)) if watched else _NO_TRACE
    march(
        values, nodes, steps, _CODES[scheme], edges, robin, floors, np.array(watched) if watched else _NO_NODES, trace
    )
    return trace


def advance_each(rows: Floats, nodes: Floats, steps: Floats, scheme: str) -> None:
    for values in rows:
        advance(values, nodes, steps, scheme)
