"""Why a reported number differs from ours: other units or the other side first, and then the usual mistakes.

One number cannot prove a cause, so each of these is a suggestion.
"""

import itertools
from collections.abc import Iterator

from crossprice.books import Reported, Trade
from crossprice.books.units import Units, are_compatible, factor_to_ours, units_for
from crossprice.results import Finding
from crossprice.validation.verdicts import Measured

_IN_WORDS = {
    "per-unit": "per unit",
    "per-contract": "per contract",
    "percent-of-notional": "in percent of notional",
    "in-asset": "in units of the asset",
    "per-percent": "per 1%",
    "per-bp": "per basis point",
    "per-day": "per day",
    "per-trading-day": "per trading day",
    "cash": "in cash",
    "percent": "in percent",
    "thousands": "in thousands",
    "millions": "in millions",
}
_MOST_UNITS = 3
_CONTRACT_SIZES = (10, 100, 1000)
# A fit that is looser than this share of the number could be chance.
_LOOSEST_FIT = 0.05
# A number that is ten times out, and within a quarter of ours in one of the usual units, is likely in those.
_USUAL_UNITS = frozenset(["per-unit", "per-percent", "per-day"])
_OUT_BY_UNITS = 10
_NEARLY = 1.25
_MAX_SUGGESTIONS = 3


def _candidates(quantity: str) -> Iterator[Units]:
    """The simplest first."""
    units = [unit for unit in units_for(f"reported_{quantity}") if unit in _IN_WORDS]
    for count in range(_MOST_UNITS + 1):
        for chosen in map(frozenset, itertools.combinations(units, count)):
            # A scale in thousands is tried only alone, and a delta in percent is always per unit.
            is_far_fetched = count > 1 and bool(chosen & {"thousands", "millions"})
            if are_compatible(chosen) and not is_far_fetched and ("percent" not in chosen or "per-unit" in chosen):
                yield chosen


def in_other_units(trade: Trade, quantity: str, ours: Measured, tolerance: float) -> Finding | None:
    """The units, or the sign, in which the number as it was written would be right or, failing that, nearly so."""
    written = trade.as_written.get(quantity, trade.reported[quantity])
    value, rounding = trade.reported[quantity]
    if _fits(Reported(-value, rounding), ours, tolerance):
        return _finding(quantity, frozenset(), -1, f"It is {value:.6g}, and ours is {ours.value:.6g}.")
    for units, sign in itertools.product(_candidates(quantity), (1, -1)):
        converted = written.times(sign * factor_to_ours(quantity, units, trade))
        if _fits(converted, ours, tolerance):
            evidence = f"Read so, {written.value:.10g} is {converted.value:.6g}, and ours is {ours.value:.6g}."
            return _finding(quantity, units, sign, evidence)
    for size in _CONTRACT_SIZES:
        if _fits(trade.reported[quantity].times(1 / size), ours, tolerance):
            return Finding(
                severity="medium",
                title=f"The reported {quantity} is {size:,} times ours, as if the book left out a multiplier",
                evidence=f"It is {value:.10g}, and ours is {ours.value:.6g}.",
                remedy=f"If a contract is for {size:,} units, give --set multiplier={size}.",
            )
    # Another system's inputs are seldom quite ours, so its number may be in the usual units and still a little out.
    if _is_near(trade.reported[quantity].value, ours.value, within=_OUT_BY_UNITS):
        return None
    for units in _candidates(quantity):
        value = written.value * factor_to_ours(quantity, units, trade)
        if units <= _USUAL_UNITS and _is_near(value, ours.value, within=_NEARLY):
            evidence = (
                f"Read so, {written.value:.10g} is {value:.6g}, which is near ours, {ours.value:.6g}, but no match."
            )
            return _finding(quantity, units, 1, evidence)
    return None


def _fits(number: Reported, ours: Measured, tolerance: float) -> bool:
    margin = number.rounding + ours.band + min(tolerance, _LOOSEST_FIT * abs(ours.value) / 2)
    return abs(number.value - ours.value) <= margin <= _LOOSEST_FIT * abs(ours.value)


def _is_near(value: float, ours: float, within: float) -> bool:
    """Whether the two have one sign, and neither is more than `within` times the other."""
    return bool(ours) and 1 / within <= value / ours <= within


def _finding(quantity: str, units: Units, sign: int, evidence: str) -> Finding:
    words = " and ".join(text for unit, text in _IN_WORDS.items() if unit in units)
    flag = f"--units reported_{quantity}={','.join(sorted(units)) or 'total'}"
    if sign > 0:
        title = f"The reported {quantity} looks to be {words or 'a plain total, in our own units'}; give {flag}"
        return Finding(severity="medium", title=title, evidence=evidence, remedy=f"If it is, give {flag}.")
    title = f"The reported {quantity} has the wrong sign, as if for the other side of the trade"
    remedy = "Check the side that was booked, and the other system's convention for signs."
    if units:
        title, remedy = f"{title}, and looks to be {words}", f"{remedy} For the units, give {flag}."
    return Finding(severity="medium", title=title, evidence=evidence, remedy=remedy)


def usual_mistake(trade: Trade, tolerance: float) -> Finding:
    """For a reported price."""
    from crossprice.validation.verification.diagnosis import NO_KNOWN_MISTAKE, mistakes_that_give

    reported = trade.reported["price"]
    # Many mistakes round to a number of one digit, or to 0.
    is_telling = reported.rounding <= _LOOSEST_FIT * abs(reported.value)
    if is_telling and (fitting := mistakes_that_give(trade, tolerance)):
        return Finding(
            severity="medium",
            title="A likely cause of the reported price",
            evidence=f"We get the reported number if {'; or if '.join(fitting[:_MAX_SUGGESTIONS])}.",
            remedy="Check that convention in the other system.",
        )
    return Finding(
        severity="low",
        title="The reported price has no usual explanation",
        evidence=NO_KNOWN_MISTAKE,
        remedy="Run `crossprice verify` on that system.",
    )
