"""The jobs that take a book: validate, converge and bias."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from crossprice.books import Book, Trade
from crossprice.errors import describe_failure
from crossprice.results import FORMAT_VERSION, Finding, Heading, Results, TradeResult, overall
from crossprice.settings import Settings
from crossprice.validation import findings
from crossprice.validation.convergence import study_convergence
from crossprice.validation.monitoring import full_study
from crossprice.validation.stress import stress
from crossprice.validation.trade import REFINEMENTS, described, judged, validate_trade
from crossprice.validation.verdicts import Judge
from crossprice.workers import Workers, versions

MAX_FAILURES_STUDIED = 8
_STRESS_POINTS = 30
Kind = Literal["validate", "converge", "bias", "verify"]


@dataclass(frozen=True)
class Run:
    settings: Settings
    workers: Workers = field(default_factory=Workers)
    # Tolerances that replace the general one, by product.
    tolerances: Mapping[str, float] = field(default_factory=dict)
    heading: Heading = field(default_factory=Heading)
    command: str = ""
    studies: bool = True

    def settings_for(self, trade: Trade) -> Settings:
        return self.settings.replace(tolerance=self.tolerances.get(trade.contract.product, self.settings.tolerance))

    def results(self, kind: Kind, verdict: Any, **parts: Any) -> Results:
        return Results(
            format_version=FORMAT_VERSION,
            kind=kind,
            verdict=verdict,
            command=self.command,
            heading=self.heading,
            created=dt.datetime.now(dt.UTC).isoformat(timespec="seconds"),
            seed=self.settings.seed,
            settings=self.settings.model_dump(exclude_none=True),
            tolerances=dict(self.tolerances),
            versions=versions(),
            **parts,
        )


def _guarded(
    step: Callable[[Trade, Settings, Judge], TradeResult], trade: Trade, judge: Judge, settings: Settings
) -> Any:
    """One trade's failure must not lose the others."""
    try:
        result = step(trade, settings, judge)
    except Exception as error:
        result = described(trade, settings)
        evidence = describe_failure(error)
        result.findings = [
            Finding(
                severity="medium",
                title="The lab itself failed",
                evidence=evidence,
                remedy="Report this trade to the maintainers of crossprice.",
            )
        ]
    return result.model_dump(mode="json", exclude_none=True)


@dataclass(frozen=True, repr=False)
class _Named:
    """A step whose repr, and so whose key in the journal, is the same in every process."""

    step: Callable[[Trade, Settings, Judge], TradeResult]

    def __call__(self, trade: Trade, settings: Settings, judge: Judge) -> TradeResult:
        return self.step(trade, settings, judge)

    def __repr__(self) -> str:
        return self.step.__qualname__


def _each(
    label: str, step: Callable[[Trade, Settings, Judge], TradeResult], trades: list[Trade], judge: Judge, run: Run
) -> list[TradeResult]:
    tasks = [(_guarded, (_Named(step), trade, judge), run.settings_for(trade)) for trade in trades]
    return [TradeResult.model_validate(result) for result in run.workers.run(label, tasks)]


def _assembled(kind: Kind, book: Book, run: Run, judge: Judge, trades: list[TradeResult]) -> Results:
    # Rows that were left out have not been shown to be right.
    verdict = overall([trade.verdict for trade in trades] + ["inconclusive"] * bool(book.skipped))
    return run.results(
        kind,
        verdict,
        book=book.name,
        book_sha256=book.sha256,
        false_alarm_rate=judge.rate,
        warnings=list(book.warnings),
        skipped=list(book.skipped),
        trades=trades,
    )


def _deep_study(trade: Trade, settings: Settings, judge: Judge) -> TradeResult:
    result = described(trade, settings)
    result.convergence = study_convergence(trade, settings, full=False)
    result.stress = stress(trade, settings, judge)
    result.findings = findings.of_orders(result.convergence.curves, settings.scheme) if result.convergence else []
    for sweep in result.stress:
        if sweep.parted:
            evidence = (
                f"At {sweep.input} = {', '.join(f'{point:.6g}' for point in sweep.parted)} the gap reaches "
                f"{sweep.largest_gap:.3g}."
            )
            result.findings.append(
                Finding(
                    severity="medium",
                    title="Methods part under stress",
                    evidence=evidence,
                    remedy="Validate again if the market moves there.",
                )
            )
    return result


def _to_study(results: list[TradeResult]) -> dict[int, str]:
    """By position in the book, why a trade gets the deep studies."""
    troubled = [
        index
        for verdict in ("fail", "inconclusive")
        for index, result in enumerate(results)
        if result.verdict == verdict
    ]
    reasons = {
        index: "it failed" if results[index].verdict == "fail" else "it is inconclusive"
        for index in troubled[:MAX_FAILURES_STUDIED]
    }
    seen = set()
    for index, result in enumerate(results):
        live = any(
            price.method not in (None, "known payment", "deterministic", "characteristic")
            for price in result.prices
            if price.engine != "montecarlo"
        )
        # A list of cash flows has no grid to refine and no level to stress.
        if live and not result.cash_flows and result.product not in seen:
            seen.add(result.product)
            reasons.setdefault(index, f"it is the first live {result.product} in the book")
    return reasons


def judge_for(trades: int, quantities: int = 1, studies: bool = True) -> Judge:
    return Judge.for_run(trades * quantities * (1 + REFINEMENTS) + _STRESS_POINTS * studies)


def validate_book(book: Book, run: Run) -> Results:
    trades = list(book.trades)
    quantities = 8 if run.settings.greeks or any(len(trade.reported) > 1 for trade in trades) else 1
    judge = judge_for(len(trades), quantities, run.studies)
    results = _each("Validating", validate_trade, trades, judge, run)
    reasons = _to_study(results) if run.studies else {}
    for index, study in zip(
        reasons, _each("Studying", _deep_study, [trades[index] for index in reasons], judge, run), strict=True
    ):
        result = results[index]
        result.studied_because, result.convergence, result.stress = reasons[index], study.convergence, study.stress
        result.findings += study.findings
    return _assembled("validate", book, run, judge, results)


def _converge_trade(trade: Trade, settings: Settings, judge: Judge) -> TradeResult:
    result = judged(trade, settings.replace(aligned=True), judge)
    result.convergence = study_convergence(trade, settings, full=True)
    shortfalls = findings.of_orders(result.convergence.curves, settings.scheme) if result.convergence else []
    result.findings += shortfalls
    if any(finding.severity != "low" for finding in shortfalls):
        result.verdict = "fail"
    return result


def converge_book(book: Book, run: Run) -> Results:
    judge = judge_for(len(book.trades), studies=False)
    return _assembled("converge", book, run, judge, _each("Refining", _converge_trade, list(book.trades), judge, run))


def bias_book(book: Book, run: Run) -> Results:
    judge = Judge.for_run(len(book.trades) * 16)
    return _assembled("bias", book, run, judge, _each("Studying", full_study, list(book.trades), judge, run))
