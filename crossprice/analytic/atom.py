"""The barrier atom: the chance that Brownian motion ends in a band, with or without touching two straight lines.

Everything is in log price. `down` and `up` are the distances to the lines at the start, `lower` and `upper` their
positions at the end; an absent line is infinitely far. The image series is Anderson's (1960) for a Brownian bridge
between two lines: each term is the exponential of a linear function of the end point, so it integrates in closed form.
"""

import math

from crossprice.analytic.jet import cos, exp, formula, sin, sqrt
from crossprice.analytic.normal import INF, band, tilted_band

# Variance over the product of the corridor's widths. Past the first, the sine series is the shorter one; past the
# second, the chance of staying inside is below 1e-19.
_SINE_FROM = 0.5
CERTAIN_EXIT = 9.5
NEGLIGIBLE_EXPONENT = 44.0


@formula
def crossing(
    mean: float,
    deviation: float,
    low: float,
    high: float,
    variance: float,
    down: float,
    up: float,
    lower: float,
    upper: float,
) -> float:
    """P(low < Y < high and a bridge of this variance to Y touches a line), for normal Y and a band inside the lines."""
    total = 0.0
    if up < INF:
        total += tilted_band(mean, deviation, low, high, 2 * up / variance, upper)
    if down < INF:
        total += tilted_band(mean, deviation, low, high, -2 * down / variance, lower)
    if up == INF or down == INF:
        return total
    first, last = up + down, upper - lower
    if variance > CERTAIN_EXIT * first * last:
        return band(mean, deviation, low, high)
    k = 1
    while 2 * k * (k - 1) * first * last < NEGLIGIBLE_EXPONENT * variance:
        slope = 2 * k * first / variance
        total += tilted_band(mean, deviation, low, high, slope + 2 * up / variance, upper + k * last)
        total += tilted_band(mean, deviation, low, high, -slope - 2 * down / variance, lower - k * last)
        total -= tilted_band(mean, deviation, low, high, slope, upper + last * (k - 1 + down / first))
        total -= tilted_band(mean, deviation, low, high, -slope, lower - last * (k - 1 + up / first))
        k += 1
    return total


@formula
def _sine_series(drift: float, variance: float, low: float, high: float, down: float, up: float) -> float:
    """The chance of ending in the band without leaving a fixed corridor, from its eigenfunctions."""
    width, tilt = up + down, drift / variance
    total = 0.0
    n = 1
    while (n * n - 1) * math.pi**2 * variance < 2 * NEGLIGIBLE_EXPONENT * width * width:
        wave = n * math.pi / width
        decay = -0.5 * (wave * wave * variance + drift * tilt)
        top, bottom = wave * (high + down), wave * (low + down)
        integral = exp(tilt * high + decay) * (tilt * sin(top) - wave * cos(top))
        integral -= exp(tilt * low + decay) * (tilt * sin(bottom) - wave * cos(bottom))
        total += sin(wave * down) * integral / (tilt * tilt + wave * wave)
        n += 1
    return 2 * total / width


@formula
def clear_and_hit(
    drift: float,
    variance: float,
    low: float,
    high: float,
    down: float,
    up: float,
    lower_move: float,
    upper_move: float,
) -> tuple[float, float]:
    """The chances of ending between `low` and `high` without a touch, and with one. Neither is found from the other.

    The motion starts at 0; each line moves by its `move` over the period.
    """
    deviation = sqrt(variance)
    lower, upper = lower_move - down, upper_move + up
    inner_low, inner_high = max(low, lower), min(high, upper)
    if variance == 0:
        ends_in_band = band(drift, 0.0, low, high)
        return (ends_in_band, 0.0) if lower < drift < upper else (0.0, ends_in_band)
    beyond = band(drift, deviation, low, min(high, lower)) + band(drift, deviation, max(low, upper), high)
    if inner_low >= inner_high:
        return 0.0, beyond
    inside = band(drift, deviation, inner_low, inner_high)
    if lower_move == upper_move and up + down < INF and variance > _SINE_FROM * (up + down) * (up + down):
        clear = _sine_series(drift - upper_move, variance, inner_low - upper_move, inner_high - upper_move, down, up)
        return max(clear, 0.0), max(inside - clear, 0.0) + beyond
    crossed = crossing(drift, deviation, inner_low, inner_high, variance, down, up, lower, upper)
    return max(inside - crossed, 0.0), crossed + beyond
