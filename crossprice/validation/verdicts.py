"""When two numbers agree, and what that means for a trade."""

import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple

from scipy.special import stdtrit

from crossprice.estimate import Estimate
from crossprice.results import Comparison, Verdict

# The chance that a run on a correct book raises any false alarm.
FALSE_ALARM = 1e-3
REPORTED = "reported"
# A Greek may differ by this many times the tolerance, as a share of its own size or its natural one.
_GREEK_SLACK = 10


class Measured(NamedTuple):
    """A number and how far it can be from the truth, at the run's level of confidence."""

    value: float
    band: float


@cache
def _quantile(rate: float, degrees_of_freedom: int) -> float:
    return -float(stdtrit(degrees_of_freedom, rate / 2))


@dataclass(frozen=True)
class Judge:
    """`rate` is the chance that one sampling error falls outside its band."""

    rate: float

    @classmethod
    def for_run(cls, comparisons: int) -> "Judge":
        return cls(FALSE_ALARM / max(comparisons, 1))

    def measure(self, estimate: Estimate, quantity: str = "price") -> Measured:
        value, error = estimate.value, estimate.error
        if quantity != "price":
            value, error = estimate.greeks[quantity], estimate.greek_errors[quantity]
        freedom = estimate.degrees_of_freedom
        return Measured(value, error * (_quantile(self.rate, freedom) if freedom else 1.0))


def outcome_of(gap: float, band: float, tolerance: float) -> Literal["equivalent", "different", "undecided"]:
    return "equivalent" if gap + band <= tolerance else "different" if gap - band > tolerance else "undecided"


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


def verdict_of(comparisons: Sequence[Comparison]) -> Verdict:
    """For one quantity. A reported number can fail a trade, but is no evidence that our own methods are right."""
    if any(pair.outcome == "different" for pair in comparisons):
        return "fail"
    agreed = any(pair.outcome == "equivalent" and REPORTED not in (pair.first, pair.second) for pair in comparisons)
    return "pass" if agreed else "inconclusive"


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


def greek_tolerance(
    name: str, size: float, tolerance: float, scale: float, spot: float, expiry: float, deviation: float
) -> float:
    """`size` is the Greek's own. Its natural size is that of an at-the-money option of this scale."""
    life, deviation = max(expiry, 1 / 365), min(max(deviation, 0.01), 1.0)
    natural = {
        "delta": 1 / spot,
        "gamma": 1 / (spot * spot * deviation),
        "vega": math.sqrt(life),
        "theta": deviation / life,
        "dividend_delta": 1 / spot,
    }.get(name, life)
    return _GREEK_SLACK * tolerance * max(abs(size), 0.1 * scale * natural)
