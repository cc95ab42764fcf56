"""When two numbers agree, and what that means for a trade."""

import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from crossprice.estimate import Estimate
from crossprice.results import Comparison
from crossprice.results.rules import band_of, outcome_of

# The chance that a run on a correct book raises any false alarm.
FALSE_ALARM = 1e-3
# A Greek may differ by this many times the tolerance, as a share of its own size or its natural one.
_GREEK_SLACK = 10


class Measured(NamedTuple):
    """A number and how far it can be from the truth, at the run's level of confidence."""

    value: float
    band: float


@dataclass(frozen=True)
class Judge:
    """`rate` is the chance that one sampling error falls outside its band."""

    rate: float
    # Where a price's tolerance is not a share of its scale, the share that its Greeks keep to.
    greek_share: float | None = None

    @classmethod
    def for_run(cls, comparisons: int) -> "Judge":
        return cls(FALSE_ALARM / max(comparisons, 1))

    def measure(self, estimate: Estimate, quantity: str = "price") -> Measured:
        value, error = estimate.value, estimate.error
        if quantity != "price":
            value, error = estimate.greeks[quantity], estimate.greek_errors[quantity]
        return Measured(value, band_of(error, estimate.degrees_of_freedom, self.rate))


def compare(quantity: str, numbers: Mapping[str, Measured], tolerance: float) -> list[Comparison]:
    comparisons = []
    for (first, a), (second, b) in itertools.combinations(numbers.items(), 2):
        gap, band = abs(a.value - b.value), a.band + b.band
        outcome = outcome_of(gap, band, tolerance)
        comparisons.append(
            Comparison(
                quantity=quantity, first=first, second=second, gap=gap, band=band, tolerance=tolerance, outcome=outcome
            )
        )
    return comparisons


def odd_one_out(comparisons: Sequence[Comparison]) -> str | None:
    """The method that is in every pair that differs, where the others can be told to side with each other."""
    apart = [pair for pair in comparisons if pair.outcome == "different"]
    counts = Counter(name for pair in apart for name in (pair.first, pair.second))
    suspects = [name for name, count in counts.items() if count == len(apart)]

    def others_agree(name: str) -> bool:
        rest = [pair for pair in comparisons if name not in (pair.first, pair.second)]
        return any(pair.outcome == "equivalent" or (len(apart) > 1 and pair.gap <= pair.band) for pair in rest)

    backed = [name for name in suspects if others_agree(name)]
    return backed[0] if len(backed) == 1 else None


def greek_size(name: str, value: float, scale: float, spot: float, expiry: float, deviation: float) -> float:
    """The Greek's own size, or a tenth of its natural one if that is larger.

    The natural size is that of an at-the-money option of this scale. `deviation` is vol times the root of expiry.
    """
    life, deviation = max(expiry, 1 / 365), min(max(deviation, 0.01), 1.0)
    natural = {
        "delta": 1 / spot,
        "gamma": 1 / (spot * spot * deviation),
        "vega": math.sqrt(life),
        "theta": deviation / life,
        "dividend_delta": 1 / spot,
    }.get(name, life)
    return max(abs(value), 0.1 * scale * natural)


def greek_tolerance(
    name: str, value: float, tolerance: float, scale: float, spot: float, expiry: float, deviation: float
) -> float:
    """In the Greek's units. `tolerance` is that of prices, as a share of scale."""
    return _GREEK_SLACK * tolerance * greek_size(name, value, scale, spot, expiry, deviation)
