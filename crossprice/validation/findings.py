"""What a reader should be told about a trade, with the evidence and what to do."""

from collections import Counter
from collections.abc import Sequence

from crossprice.results import REPORTED, Check, Comparison, ErrorCurve, Finding, TradeResult
from crossprice.results.rules import DOUBT_TITLE, is_ours, is_weak_pass, pairs_of, quantities_of, verdict_of
from crossprice.validation.verdicts import odd_one_out

TELL_THE_MAINTAINERS = "Report this trade to the maintainers of crossprice."
# A gap of this many bands is no bad luck, and no error bar that is merely a little tight.
_FAR_OUTSIDE = 3
# Below this share of the tolerance, a gap is the rounding of double precision.
_ROUNDING = 1e-9


def _pair(pair: Comparison) -> str:
    return (
        f"{pair.first} and {pair.second} are {pair.gap:.3g} apart, with a band of {pair.band:.2g} "
        f"and a tolerance of {pair.tolerance:.3g}."
    )


def of_comparisons(trade: TradeResult) -> list[Finding]:
    found = [
        Finding(
            severity="medium",
            title=f"The {price.engine} engine failed",
            evidence=price.message or "",
            remedy=TELL_THE_MAINTAINERS,
        )
        for price in trade.prices
        if price.status == "error"
    ]
    for quantity in quantities_of(trade):
        pairs = pairs_of(trade, quantity)
        ours, verdict = [pair for pair in pairs if is_ours(pair)], verdict_of(pairs)
        if verdict == "fail":
            found.append(_difference(trade, quantity, pairs))
        elif verdict_of(ours) == "inconclusive":
            found.append(_not_agreed(trade, quantity, ours))
        elif verdict == "inconclusive":
            found.append(_reported_undecided(trade, quantity, [pair for pair in pairs if not is_ours(pair)]))
        wide = [pair for pair in ours if pair.outcome == "undecided" and pair.gap > pair.tolerance]
        if wide and verdict == "pass":
            title, remedy = f"One method is too uncertain to confirm the {quantity}", "The pass rests on the others."
            found.append(Finding(severity="low", title=title, evidence=_pair(wide[0]), remedy=remedy))
        missed = [pair for pair in ours if pair.gap > pair.band + _ROUNDING * pair.tolerance]
        if missed and verdict_of(ours) != "fail":
            found.append(_error_bar_missed(quantity, missed))
    return found


def _difference(trade: TradeResult, quantity: str, pairs: Sequence[Comparison]) -> Finding:
    apart, suspect = [pair for pair in pairs if pair.outcome == "different"], odd_one_out(pairs)
    if suspect and suspect != REPORTED:
        title = f"The {suspect} engine is the odd one out on the {quantity}"
        remedy = f"Do not rely on the {suspect} engine for this trade."
    elif not any(map(is_ours, apart)):
        title = f"The reported {quantity}, {(trade.reported or {})[quantity]:.10g}, differs from ours"
        remedy = "Check the other system's inputs and conventions; `crossprice verify` can test its formula."
    else:
        title = f"Methods differ on the {quantity}"
        remedy = "Do not rely on this number. Compare the convergence of each method."
    widest = max(apart, key=lambda pair: pair.gap - pair.band)
    return Finding(severity="high", title=title, evidence=_pair(widest), remedy=remedy)


def _not_agreed(trade: TradeResult, quantity: str, ours: Sequence[Comparison]) -> Finding:
    if ours:
        return Finding(
            severity="medium",
            title=f"The {quantity} is undecided",
            evidence=_pair(min(ours, key=lambda pair: pair.gap + pair.band)),
            remedy="Raise --effort or --paths, or accept a wider --tolerance.",
        )
    reasons = " ".join(f"{price.engine}: {price.message}." for price in trade.prices if price.status != "ok")
    return Finding(
        severity="medium",
        title=f"Fewer than two methods give the {quantity}",
        evidence=reasons or "No second engine offers it.",
        remedy="Benchmark it against another system.",
    )


def _reported_undecided(trade: TradeResult, quantity: str, theirs: Sequence[Comparison]) -> Finding:
    closest = min(theirs, key=lambda pair: pair.gap + pair.band)
    value, rounding = (trade.reported or {})[quantity], (trade.reported_rounding or {})[quantity]
    title = f"The reported {quantity}, {value:.10g}, is not shown to be equivalent to ours"
    if rounding < closest.band / 2:
        remedy = "Raise --effort: our own error is too large to tell on which side of the tolerance it lies."
        return Finding(severity="medium", title=title, evidence=_pair(closest), remedy=remedy)
    return Finding(
        severity="medium",
        title=f"{title}: it has too few digits",
        evidence=f"Its last digit leaves it open by {rounding:.2g} either way. {_pair(closest)}",
        remedy="Export it with more digits, trailing zeros included, or accept a wider tolerance.",
    )


def _error_bar_missed(quantity: str, missed: Sequence[Comparison]) -> Finding:
    far = [pair for pair in missed if pair.gap > _FAR_OUTSIDE * pair.band + _ROUNDING * pair.tolerance]
    if not far:
        return Finding(
            severity="low",
            title=f"An error bar on the {quantity} was too narrow",
            evidence=_pair(missed[0]),
            remedy="Allow for an error of this gap's size, in place of the one that is stated.",
        )
    counts = Counter(name for pair in missed for name in (pair.first, pair.second))
    suspects = [name for name, count in counts.items() if count == len(missed)] or list(counts)
    which = " or the ".join(suspects)
    return Finding(
        severity="medium",
        title=f"The {which} engine is far outside its own error bar on the {quantity}",
        evidence=f"{_pair(max(far, key=lambda pair: pair.gap))} The gap is not shown to be material here.",
        remedy=(
            f"Do not rely on the error that the {which} engine states for trades like this one. Run `crossprice "
            f"converge` on it, and validate it again with a smaller --tolerance. {TELL_THE_MAINTAINERS}"
        ),
    )


def of_doubts(trade: TradeResult) -> list[Finding]:
    return [
        Finding(severity="medium", title=DOUBT_TITLE, evidence=doubt.cause, remedy=doubt.remedy)
        for doubt in trade.doubts or ()
    ]


def of_weakness(trade: TradeResult) -> list[Finding]:
    if not (is_weak_pass(trade) and (best := trade.best_price())):
        return []
    return [
        Finding(
            severity="low",
            title="The test is weak",
            evidence=(
                f"The tolerance, {trade.tolerance:.3g}, is over a tenth of the price, {best.value:.3g}, "
                "so a price that was far out in relative terms would pass too."
            ),
            remedy="Give --tolerance-premium, or a smaller --tolerance, if so small a price matters.",
        )
    ]


def of_checks(checks: Sequence[Check]) -> list[Finding]:
    return [
        Finding(
            severity="high",
            title=f"The {check.engine} engine breaks a property: {check.name}",
            evidence=f"{check.statement} It is out by {check.gap:.3g}, with a band of {check.band:.2g}.",
            remedy=f"Do not rely on the {check.engine} engine for this trade.",
        )
        for check in checks
        if check.outcome == "fail"
    ]


def of_orders(curves: Sequence[ErrorCurve], scheme: str) -> list[Finding]:
    """A shortfall matters if it is in the scheme that gives the prices."""
    found = []
    for curve in curves:
        if curve.outcome == "fail":
            undamped = curve.method == "crank-nicolson"
            remedy = (
                "Crank-Nicolson does not damp a jump or a kink: use TR-BDF2 or Rannacher."
                if undamped
                else (
                    "Put barriers on nodes and smooth the payoff's jumps; do not extrapolate until the order is right."
                )
            )
            found.append(
                Finding(
                    severity="medium" if curve.method == scheme else "low",
                    title=f"{curve.method} falls short of its order ({curve.axis})",
                    evidence=(
                        f"The observed order is {curve.observed_order:.2f}, against {curve.expected_order:g} expected."
                    ),
                    remedy=remedy,
                )
            )
    return found
