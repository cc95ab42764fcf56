"""The jobs that take a book: validate, converge and bias."""

import datetime as dt
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from crossprice.books import Book, Trade
from crossprice.errors import describe_failure
from crossprice.results import FORMAT_VERSION, Finding, Heading, Kind, Results, TradeResult
from crossprice.results.packing import packed
from crossprice.results.rules import verdict_of_book, verdict_of_trade
from crossprice.settings import Settings
from crossprice.validation import findings
from crossprice.validation.convergence import study_convergence
from crossprice.validation.monitoring import full_study
from crossprice.validation.stress import stress
from crossprice.validation.tolerances import Tolerance, Tolerances, tolerance_for
from crossprice.validation.trade import REFINEMENTS, as_stored, described, judged, note_unfinished, validate_trade
from crossprice.validation.verdicts import Judge
from crossprice.workers import Task, Unfinished, Workers, versions

MAX_FAILURES_STUDIED = 8
_STRESS_POINTS = 30
Step = Callable[[Trade, Settings, Judge], TradeResult]


@dataclass(frozen=True)
class Run:
    settings: Settings
    workers: Workers = field(default_factory=Workers)
    # Shares of scale that replace every other tolerance, by product.
    tolerances: Mapping[str, float] = field(default_factory=dict)
    other_tolerances: Tolerances = field(default_factory=Tolerances)
    heading: Heading = field(default_factory=Heading)
    command: str = ""
    studies: bool = True
    # Whether to save memory, at the price of results that are only for reading.
    pack: bool = False

    def settings_for(self, trade: Trade) -> tuple[Tolerances, Settings]:
        if (share := self.tolerances.get(trade.contract.product)) is not None:
            return Tolerances(), self.settings.replace(tolerance=share)
        return self.other_tolerances, self.settings

    def results(self, kind: Kind, verdict: Any, **parts: Any) -> Results:
        return Results(
            format_version=FORMAT_VERSION,
            kind=kind,
            verdict=verdict,
            command=self.command,
            heading=self.heading,
            created=dt.datetime.now(dt.UTC).isoformat(timespec="seconds"),
            seed=self.settings.seed,
            settings=self.settings.model_dump(exclude_none=True) | self.other_tolerances.given(),
            tolerances=dict(self.tolerances),
            versions=versions(),
            **parts,
        )


def _guarded(step: Step, trade: Trade, judge: Judge, asked: Tolerances, settings: Settings) -> Any:
    """One trade's failure must not lose the others."""
    tolerance = Tolerance(settings.tolerance)
    try:
        tolerance = tolerance_for(trade, asked, settings)
        judge = replace(judge, greek_share=settings.tolerance)
        result = step(trade, settings.replace(tolerance=tolerance.share), judge)
    except Exception as error:
        result = described(trade, settings.replace(tolerance=tolerance.share))
        note_unfinished(result, "The lab itself failed", [describe_failure(error)], findings.TELL_THE_MAINTAINERS)
    result.tolerance_basis = tolerance.basis
    return as_stored(result)


@dataclass(frozen=True, repr=False)
class _Named:
    """A step whose repr, and so whose key in the journal, is the same in every process."""

    step: Step

    def __call__(self, trade: Trade, settings: Settings, judge: Judge) -> TradeResult:
        return self.step(trade, settings, judge)

    def __repr__(self) -> str:
        return self.step.__qualname__


def _each(label: str, step: Step, trades: list[Trade], judge: Judge, run: Run) -> list[TradeResult]:
    tasks, settings_by_product = [], dict[str, tuple[Tolerances, Settings]]()
    for trade in trades:
        if trade.contract.product not in settings_by_product:
            settings_by_product[trade.contract.product] = run.settings_for(trade)
        asked, settings = settings_by_product[trade.contract.product]
        tasks.append(Task(_guarded, (_Named(step), trade, judge, asked), settings))

    def finish(index: int, result: Any) -> TradeResult:
        if isinstance(result, Unfinished):
            return _cut_short(label, trades[index], tasks[index].settings, result)
        finished = TradeResult.model_validate(result)
        return packed(finished) if run.pack else finished

    return run.workers.run(label, tasks, finish)


def _cut_short(label: str, trade: Trade, settings: Settings, ending: Unfinished) -> TradeResult:
    """With the prices that the trade had by then."""
    result = TradeResult.model_validate(ending.kept) if ending.kept else described(trade, settings)
    if not math.isclose(result.tolerance, settings.tolerance * result.scale):
        result.tolerance_basis = "one of the other tolerances given"
    # That too few methods agree follows from the stop, and needs no finding of its own.
    result.findings = [finding for finding in result.findings if finding.severity == "high"]
    if ending.reason == "time limit":
        title, remedy = "The trade ran past the time limit", "Raise --time-limit, and add --resume to keep the rest."
    else:
        title, remedy = "The trade's worker crashed", f"Try it again with --resume. {findings.TELL_THE_MAINTAINERS}"
    note_unfinished(result, title, [f"{label} was not finished: {ending.cause}."], remedy)
    return result


def _assembled(kind: Kind, book: Book, run: Run, judge: Judge, trades: list[TradeResult]) -> Results:
    for trade in trades:
        trade.verdict = verdict_of_trade(trade, kind, run.settings.scheme)
        trade.findings += findings.of_doubts(trade) + findings.of_weakness(trade)
    verdict = verdict_of_book(trades, book.skipped)
    return run.results(
        kind,
        verdict,
        book=book.name,
        book_sha256=book.sha256,
        mapping=dict(book.mapping) or None,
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


def _is_only_in_doubt(result: TradeResult) -> bool:
    """No study of the engines can settle a doubt about the book."""
    return verdict_of_trade(result.model_copy(update={"doubts": None}), "validate", "") == "pass"


def _to_study(results: list[TradeResult]) -> dict[int, str]:
    """By position in the book, why a trade gets the deep studies."""
    troubled = [
        index
        for verdict in ("fail", "inconclusive")
        for index, result in enumerate(results)
        if result.verdict == verdict and not _is_only_in_doubt(result) and not result.unfinished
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
        if live and not (result.cash_flows or result.unfinished) and result.product not in seen:
            seen.add(result.product)
            reasons.setdefault(index, f"it is the first live {result.product} in the book")
    return reasons


def judge_for(trades: int, quantities: int = 1, studies: bool = True) -> Judge:
    return Judge.for_run(trades * quantities * (1 + REFINEMENTS) + _STRESS_POINTS * studies)


def validate_book(book: Book, run: Run) -> Results:
    trades = list(book.trades)
    quantities = 8 if run.settings.greeks or any(trade.reported.keys() - {"price"} for trade in trades) else 1
    judge = judge_for(len(trades), quantities, run.studies)
    results = _each("Validating", validate_trade, trades, judge, run)
    reasons = _to_study(results) if run.studies else {}
    for index, study in zip(
        reasons, _each("Studying", _deep_study, [trades[index] for index in reasons], judge, run), strict=True
    ):
        result = results[index]
        result.studied_because, result.convergence, result.stress = reasons[index], study.convergence, study.stress
        result.findings += study.findings
        result.unfinished = [*(result.unfinished or ()), *(study.unfinished or ())] or None
    return _assembled("validate", book, run, judge, results)


def _converge_trade(trade: Trade, settings: Settings, judge: Judge) -> TradeResult:
    result = judged(trade, settings.replace(aligned=True), judge)
    result.convergence = study_convergence(trade, settings, full=True)
    if result.convergence:
        result.findings += findings.of_orders(result.convergence.curves, settings.scheme)
    return result


def converge_book(book: Book, run: Run) -> Results:
    judge = judge_for(len(book.trades), studies=False)
    return _assembled("converge", book, run, judge, _each("Refining", _converge_trade, list(book.trades), judge, run))


def bias_book(book: Book, run: Run) -> Results:
    judge = Judge.for_run(len(book.trades) * 16)
    return _assembled("bias", book, run, judge, _each("Studying", full_study, list(book.trades), judge, run))
