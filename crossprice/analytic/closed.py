"""Closed forms in a flat market, as sums of atoms. Values are undiscounted unless they say otherwise."""

from crossprice.analytic.atom import clear_and_hit
from crossprice.analytic.jet import exp, expm1, formula, sqrt
from crossprice.analytic.normal import INF, band, cdf, density, log_ratio, tilted_band
from crossprice.analytic.passage import first_passage

# (asset, cash, above, below): asset * S + cash while above < S < below.
Piece = tuple[float, float, float, float]
# (down, up, lower_growth, upper_growth): log distances from the spot to the levels, and the levels' growth rates.
Lines = tuple[float, float, float, float]


@formula
def plain(spot: float, growth: float, variance: float, piece: Piece) -> float:
    asset, cash, above, below = piece
    low, high, deviation = log_ratio(above, spot), log_ratio(below, spot), sqrt(variance)
    total = 0.0
    if asset:
        total += asset * spot * exp(growth) * band(growth + 0.5 * variance, deviation, low, high)
    if cash:
        total += cash * band(growth - 0.5 * variance, deviation, low, high)
    return total


@formula
def behind_barrier(spot: float, vol: float, carry: float, time: float, piece: Piece, lines: Lines, hit: int) -> float:
    """The piece, paid at `time` if a level was touched by then (`hit` 1) or if none was (`hit` 0)."""
    asset, cash, above, below = piece
    down, up, lower_move, upper_move = lines[0], lines[1], lines[2] * time, lines[3] * time
    growth, variance = carry * time, vol * vol * time
    low, high = log_ratio(above, spot), log_ratio(below, spot)
    total = 0.0
    if asset:
        chances = clear_and_hit(growth + 0.5 * variance, variance, low, high, down, up, lower_move, upper_move)
        total += asset * spot * exp(growth) * chances[hit]
    if cash:
        total += (
            cash * clear_and_hit(growth - 0.5 * variance, variance, low, high, down, up, lower_move, upper_move)[hit]
        )
    return total


@formula
def paid_at_hit(
    spot: float, vol: float, carry: float, rate: float, time: float, asset: float, cash: float, lines: Lines
) -> float:
    """The present value of asset * S + cash, paid at the first touch if that comes by `time`."""
    down, up, lower_growth, upper_growth = lines
    variance, widening = vol * vol * time, (upper_growth - lower_growth) * time
    total = 0.0
    for side, near, far, growth in ((-1.0, down, up, lower_growth), (1.0, up, down, upper_growth)):
        if near < INF:
            drift = side * ((carry - growth) * time - 0.5 * variance)
            if asset:
                level = spot * exp(side * near)
                total += asset * level * first_passage(near, far, drift, variance, (rate - growth) * time, widening)
            if cash:
                total += cash * first_passage(near, far, drift, variance, rate * time, widening)
    return total


@formula
def overshoot(spot: float, level: float, side: float, growth: float, variance: float) -> float:
    """E[side * (extreme - level)]+ for the continuous maximum (`side` 1) or minimum, with `level` not yet passed."""
    if level <= 0:
        return 0.0
    piece = (side, -side * level, level, INF) if side > 0 else (side, -side * level, 0.0, level)
    european = plain(spot, growth, variance, piece)
    if variance == 0:
        return european
    distance, deviation = side * log_ratio(level, spot), sqrt(variance)
    z, half_gap = (0.5 * side * variance - distance) / deviation, side * growth / deviation
    if z + abs(half_gap) < -38:
        return european
    if abs(half_gap) * (1 + abs(z)) > 0.5:
        mean = side * (growth - 0.5 * variance)
        reflected = tilted_band(mean, deviation, -INF, distance, 2 * distance / variance, distance)
        bonus = (exp(growth) * cdf(z + half_gap) - level / spot * reflected) / (2 * half_gap)
        return european + spot * deviation * bonus
    # The line above is 0 / 0 at zero carry. It is a central difference of N(z) / n(z), so use the Taylor series.
    previous, derivative = cdf(z), density(z) + z * cdf(z)
    series, factor = derivative, 1.0
    for n in range(1, 22, 2):
        previous = z * derivative + n * previous
        derivative = z * previous + (n + 1) * derivative
        factor *= half_gap * half_gap / ((n + 1) * (n + 2))
        series += factor * derivative
    return european + spot * deviation * exp(growth - half_gap * (z + 0.5 * half_gap)) * series


@formula
def lookback_from_overshoot(
    spot: float, growth: float, side: float, strike: float, record: float, beyond: float
) -> float:
    """A lookback's value, given the expected overshoot of `outer_level`. A negative strike means floating."""
    if strike < 0:
        return beyond + side * (record - spot - spot * expm1(growth))
    return beyond + max(side * (record - strike), 0.0)


@formula
def outer_level(side: float, strike: float, record: float) -> float:
    return record if strike < 0 or side * (record - strike) >= 0 else strike


@formula
def continuous_lookback(
    spot: float, growth: float, variance: float, side: float, strike: float, record: float
) -> float:
    beyond = overshoot(spot, outer_level(side, strike, record), side, growth, variance)
    return max(lookback_from_overshoot(spot, growth, side, strike, record, beyond), 0.0)


@formula
def exchange(sign: float, received: float, paid: float, variance: float) -> float:
    """E[sign * (X - Y)]+ for lognormal X and Y with these means, whose log ratio has this variance."""
    if paid <= 0:
        return max(sign * (received - paid), 0.0)
    piece = (sign, -sign * paid, paid, INF) if sign > 0 else (sign, -sign * paid, 0.0, paid)
    return max(plain(received, 0.0, variance, piece), 0.0)
