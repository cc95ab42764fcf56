"""What a reader should be told about a trade, with the evidence and what to do."""

from collections.abc import Mapping, Sequence

from crossprice.books import Reported
from crossprice.estimate import Estimate, NoPrice
from crossprice.results import Check, Comparison, ErrorCurve, Finding
from crossprice.validation.verdicts import REPORTED, odd_one_out, verdict_of


def _pair(pair: Comparison) -> str:
    return (
        f"{pair.first} and {pair.second} are {pair.gap:.3g} apart, with a band of {pair.band:.2g} "
        f"and a tolerance of {pair.tolerance:.3g}."
    )


def of_comparisons(
    comparisons: Mapping[str, Sequence[Comparison]],
    results: Mapping[str, Estimate | NoPrice],
    reported: Mapping[str, Reported],
) -> list[Finding]:
    found = [
        Finding(
            severity="medium",
            title=f"The {engine} engine failed",
            evidence=result.message,
            remedy="Report this trade to the maintainers of crossprice.",
        )
        for engine, result in results.items()
        if isinstance(result, NoPrice) and result.status == "error"
    ]
    for quantity, pairs in comparisons.items():
        verdict, suspect = verdict_of(pairs), odd_one_out(pairs)
        ours = [pair for pair in pairs if REPORTED not in (pair.first, pair.second)]
        if verdict == "fail":
            widest = max((pair for pair in pairs if pair.outcome == "different"), key=lambda pair: pair.gap - pair.band)
            title, remedy = (
                f"Methods differ on the {quantity}",
                "Do not rely on this number. Compare the convergence of each method.",
            )
            if suspect == REPORTED:
                title = f"The reported {quantity}, {reported[quantity].value:.10g}, differs from ours"
                remedy = "Check the other system's inputs and conventions; `crossprice verify` can test its formula."
            elif suspect:
                title, remedy = (
                    f"The {suspect} engine is the odd one out on the {quantity}",
                    f"Do not rely on the {suspect} engine for this trade.",
                )
            found.append(Finding(severity="high", title=title, evidence=_pair(widest), remedy=remedy))
        elif verdict == "inconclusive" and ours:
            evidence = _pair(min(ours, key=lambda pair: pair.gap + pair.band))
            found.append(
                Finding(
                    severity="medium",
                    title=f"The {quantity} is undecided",
                    evidence=evidence,
                    remedy="Raise --effort or --paths, or accept a wider --tolerance.",
                )
            )
        elif verdict == "inconclusive":
            evidence = " ".join(
                f"{engine}: {result.message}." for engine, result in results.items() if isinstance(result, NoPrice)
            )
            title = f"Fewer than two methods give the {quantity}"
            found.append(
                Finding(
                    severity="medium",
                    title=title,
                    evidence=evidence or "One engine offers it.",
                    remedy="Benchmark it against another system.",
                )
            )
        wide = [pair for pair in ours if pair.outcome == "undecided" and pair.gap > pair.tolerance]
        if wide and verdict == "pass":
            title, remedy = f"One method is too uncertain to confirm the {quantity}", "The pass rests on the others."
            found.append(Finding(severity="low", title=title, evidence=_pair(wide[0]), remedy=remedy))
        missed = [pair for pair in ours if pair.outcome != "different" and pair.gap > pair.band + 1e-9 * pair.tolerance]
        if missed and verdict != "fail":
            title = f"An error bar on the {quantity} was too narrow"
            found.append(
                Finding(
                    severity="low",
                    title=title,
                    evidence=_pair(missed[0]),
                    remedy="None needed: the gap is not shown to be material.",
                )
            )
    return found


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
