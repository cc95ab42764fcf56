"""The normal distribution, in forms that neither overflow nor cancel."""

import math

from crossprice.analytic.jet import erfc, exp, formula, log, log1p, parts, sqrt, value_of

INF = math.inf
_ROOT_HALF = math.sqrt(0.5)
_DENSITY_AT_ZERO = 1 / math.sqrt(2 * math.pi)


@formula
def log_ratio(level: float, spot: float) -> float:
    """log(level / spot), to full relative accuracy when the two are a hair apart."""
    if level <= 0:
        return -INF
    if level == INF:
        return INF
    return log1p((level - spot) / spot) if level > 0.5 * spot else log(level / spot)


@formula
def density(z: float) -> float:
    return _DENSITY_AT_ZERO * exp(-0.5 * z * z)


@formula
def cdf(z: float) -> float:
    return 0.5 * erfc(-z * _ROOT_HALF)


@formula
def scaled_tail(z: float) -> float:
    """P(Z > z) exp(z^2 / 2), for z >= 0."""
    if z < 7:
        return 0.5 * erfc(z * _ROOT_HALF) * exp(0.5 * z * z)
    fraction = z
    for depth in range(18, 0, -1):
        fraction = z + depth / fraction
    return _DENSITY_AT_ZERO / fraction


@formula
def band(mean: float, deviation: float, low: float, high: float) -> float:
    """The probability that a normal variable lies between `low` and `high`."""
    if low >= high:
        return 0.0
    if deviation == 0:
        return 1.0 if low < mean < high else 0.0
    if low > mean:
        return cdf((mean - low) / deviation) - (cdf((mean - high) / deviation) if high < INF else 0.0)
    below_high = cdf((high - mean) / deviation) if high < INF else 1.0
    return below_high - (cdf((low - mean) / deviation) if low > -INF else 0.0)


@formula
def _tilted_tail(mean: float, deviation: float, edge: float, slope: float, root: float, side: float) -> float:
    if abs(edge) == INF:
        return 0.0
    z = (edge - mean) / deviation
    exponent = slope * (edge - root) - 0.5 * z * z
    if exponent < -745:
        return 0.0
    return exp(exponent) * scaled_tail(side * (z - slope * deviation))


@formula
def tilted_band(mean: float, deviation: float, low: float, high: float, slope: float, root: float) -> float:
    """E[exp(slope (Y - root)); low < Y < high] for normal Y, where that exponent is never positive.

    This is the reflection term (H/S)^(2 mu) N(y) with its huge and its tiny factor joined in one exponent.
    """
    peak = mean + slope * deviation * deviation
    if peak <= low:
        return _tilted_tail(mean, deviation, low, slope, root, 1.0) - _tilted_tail(
            mean, deviation, high, slope, root, 1.0
        )
    below = _tilted_tail(mean, deviation, low, slope, root, -1.0)
    if peak >= high:
        return _tilted_tail(mean, deviation, high, slope, root, -1.0) - below
    whole = exp(slope * (0.5 * (mean + peak) - root))
    return whole - below - _tilted_tail(mean, deviation, high, slope, root, 1.0)


def bivariate_cdf(a: float, b: float, correlation: float) -> float:
    """P(X < a, Y < b) for standard normals with a correlation strictly between -1 and 1."""
    if min(a, b) < -40:
        return 0.0
    if max(a, b) > 40:
        return cdf(min(a, b))
    x, y, rho = value_of(a), value_of(b), value_of(correlation)
    value = _owen(x, y, rho)
    if not any(parts(number)[1] for number in (a, b, correlation)):
        return value
    # The gradient is elementary, and its value halfway along a step gives the step exactly to second order.
    steps = a - x, b - y, correlation - rho
    x, y, rho = x + steps[0] / 2, y + steps[1] / 2, rho + steps[2] / 2
    spread = sqrt((1 - rho) * (1 + rho))
    given_x, given_y = (y - rho * x) / spread, (x - rho * y) / spread
    gradient = density(x) * cdf(given_x), density(y) * cdf(given_y), density(x) * density(given_x) / spread
    return value + sum(slope * step for slope, step in zip(gradient, steps, strict=True))


def _owen(x: float, y: float, rho: float) -> float:
    """Owen's (1956) reduction of the bivariate distribution to his T function."""
    from scipy.special import owens_t

    if x == 0 and y == 0:
        return 0.25 + math.asin(rho) / (2 * math.pi)
    spread = math.sqrt((1 - rho) * (1 + rho))

    def wedge(h: float, k: float) -> float:
        return float(owens_t(h, (k - rho * h) / spread / h if h else math.copysign(INF, k)))

    opposite = min(x, y) < 0 <= max(x, y)
    return 0.5 * (cdf(x) + cdf(y) - opposite) - wedge(x, y) - wedge(y, x)
