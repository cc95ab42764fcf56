"""Results as text for the console, as a table for a notebook, and as a DataFrame."""

import html
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from crossprice.doubts import Doubt, grouped
from crossprice.errors import first_of
from crossprice.results.records import Results, TradeResult, Verification
from crossprice.results.rules import DOUBT_NOTE, DOUBT_TITLE, is_weak_pass

_MOST_LINES = 20


class Total(NamedTuple):
    """Of the trades in one currency that have a price. `reported` and `difference` are of those that report one."""

    currency: str | None
    trades: int
    ours: float
    with_reported: int
    reported: float
    difference: float


def totals(results: Results) -> list[Total]:
    """By currency, since nothing is converted. Empty for a book that names none."""
    groups = defaultdict[str | None, list[tuple[float, float | None]]](list)
    for trade in results.trades:
        if (best := trade.best_price()) and best.value is not None:
            groups[trade.currency].append((best.value, (trade.reported or {}).get("price")))
    found = []
    for currency, values in groups.items():
        pairs = [(ours, theirs) for ours, theirs in values if theirs is not None]
        reported, difference = sum(theirs for _, theirs in pairs), sum(theirs - ours for ours, theirs in pairs)
        found.append(Total(currency, len(values), sum(ours for ours, _ in values), len(pairs), reported, difference))
    return found if any(groups) else []


def doubts_of(results: Results) -> list[str]:
    """One line for each, with the trades that share it, its cause and what settles it."""
    return grouped(
        (trade.id, Doubt(doubt.subject, doubt.cause, doubt.remedy))
        for trade in results.trades
        for doubt in trade.doubts or ()
    )


def summary(results: Results) -> str:
    if results.verification:
        return _summary_of_verification(results, results.verification)
    counts = Counter(trade.verdict for trade in results.trades)
    headline = (
        f"{results.verdict.upper()}: {counts['pass']} passed, {counts['fail']} failed, "
        f"{counts['inconclusive']} inconclusive"
    )
    if results.skipped:
        headline += f", {len(results.skipped)} problems in skipped rows"
    findings = [
        f"{trade.id!r}: {finding.title}"
        for trade in sorted(results.trades, key=lambda trade: trade.verdict != "fail")
        for finding in trade.findings
        if finding.severity != "low" and finding.title != DOUBT_TITLE
    ]
    lines = first_of(findings, _MOST_LINES)
    lines += first_of([f"{DOUBT_NOTE} {line}" for line in doubts_of(results)], _MOST_LINES)
    if weak := sum(map(is_weak_pass, results.trades)):
        lines.append(
            f"For {weak:,} of the passes the test is weak: the tolerance is over a tenth of the price. "
            "See --tolerance-premium."
        )
    return "\n  ".join([headline, *lines])


def _summary_of_verification(results: Results, check: Verification) -> str:
    digits = "" if check.digits is None else f", {check.digits:g} digits at worst"
    cases = check.cases.get("ordinary", 0)
    lines = [f"{results.verdict.upper()}: {check.target} as {check.product}, {cases} ordinary cases{digits}"]
    lines += [*check.regions, *(example.describe() for example in results.counterexamples or () if example.ordinary)]
    lines += [*filter(None, [check.diagnosis]), *check.broken_properties]
    lines += [f"Beyond the ordinary range: {example.describe()}" for example in check.robustness]
    return "\n  ".join(lines + check.notes)


def frame_of(rows: list[dict[str, Any]], index: Any = None) -> Any:
    try:
        import pandas as pd
    except ImportError:
        raise ImportError('a DataFrame needs pandas; install crossprice with the extra "pandas"') from None
    # An index of the same name as a column would make that name ambiguous.
    return pd.DataFrame(rows, None if index is None else index.set_names([None] * index.nlevels))


def as_frame(results: Results, index: Any) -> Any:
    if results.verification:
        return frame_of([example.model_dump() for example in results.counterexamples or ()])
    figures = [_figures(trade) for trade in results.trades]
    columns = list(dict.fromkeys(name for row in figures for name in row))
    return frame_of(
        [
            {"id": trade.id, "product": trade.product, "verdict": trade.verdict, "currency": trade.currency}
            | {name: row.get(name) for name in columns}
            | {
                "findings": "; ".join(finding.title for finding in trade.findings if finding.title != DOUBT_TITLE),
                "doubts": " ".join(f"{doubt.cause} {doubt.remedy}" for doubt in trade.doubts or ()),
            }
            for trade, row in zip(results.trades, figures, strict=True)
        ],
        index,
    )


def _figures(trade: TradeResult) -> dict[str, float | None]:
    best, reported = trade.best_price(), trade.reported or {}
    row = {"value": best.value if best else None, "error": best.error if best else None, "tolerance": trade.tolerance}
    row |= {f"reported_{name}": value for name, value in reported.items()}
    if "price" in reported and best and best.value is not None:
        row["difference"] = reported["price"] - best.value
    for price in trade.prices:
        if not price.approximate:
            row |= {price.engine: price.value, f"{price.engine}_error": price.error}
    return row | (best.greeks or {} if best else {})


def trade_as_html(trade: TradeResult) -> str:
    rows = [
        (price.engine, price.method or price.status, price.value, price.error, price.message) for price in trade.prices
    ]
    rows += [("reported", name, value, None, None) for name, value in (trade.reported or {}).items()]
    table = _html_table(f"{trade.id}: {trade.verdict}", ("engine", "method", "value", "error", "note"), rows)
    return table + _html_list([f"{finding.title}. {finding.evidence}" for finding in trade.findings])


def as_html(results: Results) -> str:
    if results.verification:
        examples = [(example.call, example.candidate, example.reference) for example in results.counterexamples or ()]
        caption = f"{results.verification.target}: {results.verdict}"
        return _html_table(caption, ("call", "returned", "should be"), examples)
    values = [
        {price.engine: price.value for price in trade.prices if not price.approximate}
        | ({"reported": trade.reported.get("price")} if trade.reported else {})
        for trade in results.trades
    ]
    columns = list(dict.fromkeys(name for row in values for name in row))
    rows = [
        (trade.id, trade.verdict, *map(row.get, columns)) for trade, row in zip(results.trades, values, strict=True)
    ]
    table = _html_table(f"Verdict: {results.verdict}", ("id", "verdict", *columns), rows)
    return table + _html_list(summary(results).split("\n  ")[1:])


def _html_list(items: Sequence[str]) -> str:
    if not items:
        return ""
    return '<ul class="tex2jax_ignore">' + "".join(f"<li>{html.escape(item)}</li>" for item in items) + "</ul>"


def _html_table(caption: str, columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    def line(tag: str, cells: Sequence[Any]) -> str:
        texts = ("" if cell is None else f"{cell:.8g}" if isinstance(cell, float) else str(cell) for cell in cells)
        return "<tr>" + "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    return f'<table class="tex2jax_ignore"><caption>{html.escape(caption)}</caption>{line("th", columns)}{body}</table>'
