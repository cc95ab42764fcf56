"""The sections that the reports of several commands share."""

from collections import Counter
from itertools import islice

from crossprice.reports import plots
from crossprice.reports.document import Cell, Document, badge, measured, money
from crossprice.results import Comparison, Results, TradeResult
from crossprice.results.rules import pairs_of
from crossprice.results.views import doubts_of, totals

_ORDER = {"fail": 0, "inconclusive": 1, "pass": 2, "high": 0, "medium": 1, "low": 2}
_ENGINE_NAMES = {"analytic": "Analytic", "montecarlo": "Monte Carlo", "pde": "PDE", "lattice": "Lattice"}
_MAPPING = {"columns": "Columns mapped", "defaults": "Defaults", "units": "Units stated", "ignore": "Ignored"}
_PLOTTED = 45
_DOUBTS_LISTED = 12
MAX_LISTED = 2000


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def failures_first(results: Results) -> list[TradeResult]:
    return sorted(results.trades, key=lambda trade: _ORDER[trade.verdict])


def worst_pair(trade: TradeResult) -> Comparison | None:
    """The largest gap that the band does not explain or, failing that, the largest gap."""
    return max(pairs_of(trade, "price"), key=lambda pair: (pair.outcome == "different", pair.gap), default=None)


def share_of_tolerance(trade: TradeResult) -> float | None:
    pair = worst_pair(trade)
    return pair.gap / pair.tolerance if pair and pair.tolerance else None


def add_banner(document: Document, results: Results) -> None:
    counts = Counter(trade.verdict for trade in results.trades)
    text = (
        f"{counts['pass']:,} of {count(len(results.trades), 'trade')} passed, {counts['fail']:,} failed, "
        f"{counts['inconclusive']:,} inconclusive."
    )
    if results.skipped:
        text += " Some rows could not be read and were left out."
    if in_doubt := sum(bool(trade.doubts) for trade in results.trades):
        text += f" The book leaves {count(in_doubt, 'trade')} in doubt."
    document.add("banner", text, name=results.verdict)


def add_doubts(document: Document, results: Results) -> None:
    if doubts := doubts_of(results):
        document.add("subheading", "Doubts about the book")
        document.paragraph("Each is something that was left unread, or had to be chosen, and that may change a value.")
        document.bullets(doubts[:_DOUBTS_LISTED])
        if len(doubts) > _DOUBTS_LISTED:
            document.paragraph(f"The other {len(doubts) - _DOUBTS_LISTED:,} are among the findings.")


def add_totals(document: Document, results: Results) -> None:
    found = totals(results)
    if not found:
        return
    has_reported = any(total.with_reported for total in found)
    rows = []
    for total in found:
        row: list[object] = [total.currency or "not given", total.trades, money(total.ours)]
        if has_reported:
            row += [total.with_reported, money(total.reported), money(total.difference)]
        rows.append(row)
    columns = ["Currency", "Trades", "Our value"]
    if has_reported:
        columns += ["Reporting", "Reported", "Reported less ours"]
    document.add("subheading", "Totals by currency")
    document.table(
        columns,
        rows,
        "Nothing is converted, and trades in doubt count as they were read. Any reported total and difference are of "
        "the trades that report a price.",
    )


def add_prices(document: Document, results: Results) -> None:
    trades = failures_first(results)
    engines = [
        name for name in _ENGINE_NAMES if any(price.engine == name for trade in trades for price in trade.prices)
    ]
    reported = any(trade.reported for trade in trades)

    def row(trade: TradeResult) -> list[object]:
        exact = {price.engine: price for price in trade.prices if not price.approximate}
        cells = [
            measured(exact[name].value, exact[name].error) if name in exact else Cell("\u2013") for name in engines
        ]
        theirs = [measured((trade.reported or {}).get("price"), None)] * reported
        return [trade.id, trade.product, badge(trade.verdict), *cells, *theirs, share_of_tolerance(trade)]

    columns = [
        "Trade",
        "Product",
        "Verdict",
        *map(_ENGINE_NAMES.__getitem__, engines),
        *["Reported"] * reported,
        "Gap / tol.",
    ]
    caption = (
        "Prices with their own errors: one standard error for Monte Carlo, a bound for the others. A dash: the "
        "engine gave no price."
    )
    rows = [row(trade) for trade in trades[: 5 * MAX_LISTED]]
    document.table(columns, rows, caption, interactive=True, is_cut=len(rows) < len(trades))


def add_gap_plot(document: Document, results: Results) -> None:
    trades = sorted(results.trades, key=lambda trade: (_ORDER[trade.verdict], -(share_of_tolerance(trade) or 0)))
    rows = list(islice(((trade.id, pairs) for trade in trades if (pairs := pairs_of(trade, "price"))), _PLOTTED))
    which = f"the {_PLOTTED} trades with the largest gaps" if len(trades) > _PLOTTED else "each trade"
    document.figure("gaps", plots.gaps(rows), f"The gap between each pair of methods, with its band, for {which}.")


def add_findings(document: Document, results: Results) -> None:
    found = sorted(
        ((finding, trade.id) for trade in results.trades for finding in trade.findings),
        key=lambda pair: _ORDER[pair[0].severity],
    )
    rows = [
        [badge(finding.severity), name, finding.title, finding.evidence, finding.remedy]
        for finding, name in found[:MAX_LISTED]
    ]
    caption = "High: a number cannot be relied on. Medium: something was not shown. Low: for information."
    columns = ["Severity", "Trade", "Finding", "Evidence", "Remedy"]
    document.table(columns, rows, caption, interactive=True, is_cut=len(rows) < len(found))
    if not rows:
        document.paragraph("There are no findings.")
    if results.skipped:
        document.add("subheading", "Rows that were left out")
        document.bullets(results.skipped[:MAX_LISTED])
    if results.warnings:
        document.add("subheading", "Warnings from reading the book")
        document.bullets(results.warnings[:MAX_LISTED])


def add_reproduction(document: Document, results: Results) -> None:
    document.heading("Reproduction")
    document.facts(
        {
            "Command": results.command,
            "Input": results.book,
            "SHA-256 of the input": results.book_sha256,
            **{_MAPPING.get(name, name): "; ".join(entries) for name, entries in (results.mapping or {}).items()},
            "Seed": str(results.seed),
            "Settings": ", ".join(f"{name} {value}" for name, value in results.settings.items()),
            "Versions": ", ".join(f"{name} {version}" for name, version in results.versions.items()),
            "Run at": results.created,
        }
    )
    document.paragraph(
        "With the same input, seed and versions, on the same kind of processor, every price comes out the "
        "same for any number of workers."
    )
