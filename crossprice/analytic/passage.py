"""The value of a payment made at the moment a line is first touched."""

from crossprice.analytic.atom import CERTAIN_EXIT, NEGLIGIBLE_EXPONENT
from crossprice.analytic.jet import exp, formula, sqrt
from crossprice.analytic.normal import INF, density, scaled_tail


@formula
def _image(distance: float, offset: float, drift: float, rate: float, damping: float) -> float:
    """One image's share of E[exp(-rate t); t <= 1], for unit variance and a line at `distance`.

    The image starts `offset` from the line, and `damping` is the log of its weight at time 1.
    """
    decay = 0.5 * drift * drift + rate
    exponent = damping - 0.5 * (distance - drift) * (distance - drift) - rate
    if decay < 0.5:
        # The usual formula needs sqrt(2 decay), which is imaginary at negative rates. The value is an entire function
        # of `decay`, so sum its power series, whose coefficients are the moments of the hitting time.
        if exponent < -200:
            return 0.0
        moment = 2 * scaled_tail(offset)
        total, factor, n = moment, 1.0, 1
        while n < 4 or abs(factor) > 1e-19:
            moment = offset * (2 * density(0.0) - offset * moment) / (2 * n - 1)
            factor *= -decay / n
            total += factor * moment
            n += 1
        return exp(exponent + decay) * total
    speed = sqrt(2 * decay)
    late = scaled_tail(offset + speed)
    if offset >= speed:
        return exp(exponent) * (late + scaled_tail(offset - speed))
    lag = 2 * rate / (drift + speed) if drift > 0 else speed - drift
    beyond = offset - distance
    ever = exp(damping + beyond * (0.5 * (offset + distance) - speed) - distance * lag)
    return ever + exp(exponent) * (late - scaled_tail(speed - offset))


@formula
def first_passage(near: float, far: float, drift: float, variance: float, rate: float, widening: float) -> float:
    """E[exp(-rate t); the line at distance `near` is touched at a time t <= 1, before the one at `far`].

    `drift` is towards the near line, and the gap between the two grows by `widening` in the unit of time.
    """
    if variance == 0:
        return exp(-rate * near / drift) if drift >= near else 0.0
    deviation = sqrt(variance)
    if far == INF:
        return _image(near / deviation, near / deviation, drift / deviation, rate, 0.0)
    width = near + far
    horizon = 1.0
    if variance > CERTAIN_EXIT * width * (width + widening):
        horizon = CERTAIN_EXIT * width * width / (variance - CERTAIN_EXIT * width * widening)
    deviation *= sqrt(horizon)
    last = (width + widening * horizon) / deviation
    near, far, width = near / deviation, far / deviation, width / deviation
    drift, rate = drift * horizon / deviation, rate * horizon
    total = _image(near, near, drift, rate, 0.0)
    k = 1
    while 2 * k * (k - 1) * width * last < NEGLIGIBLE_EXPONENT:
        short = (k - 1) * width + far
        total += _image(near, near + 2 * k * width, drift, rate, -2 * k * (k * width + near) * last)
        total -= _image(near, k * width + short, drift, rate, -2 * k * short * last)
        k += 1
    return max(total, 0.0)
