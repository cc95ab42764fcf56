"""The numbers for other tools: a workbook, and JUnit XML."""

import io
import json
import xml.etree.ElementTree as ET
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from crossprice.reports.document import printable
from crossprice.results import Results, Verdict

_MAX_ROWS = 1_048_575
_SEVERITIES = ("high", "medium", "low")


def _flat(record: BaseModel, **first: Any) -> dict[str, Any]:
    row = dict(first)
    for name, value in record.model_dump(exclude_none=True).items():
        row |= {f"{name}: {key}": item for key, item in value.items()} if isinstance(value, dict) else {name: value}
    return row


def _sheets(results: Results) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    trades = results.trades
    about = results.model_dump(exclude={"trades", "counterexamples", "verification"}, exclude_none=True)
    yield "Run", [{"name": name, "value": value} for name, value in about.items() if value or value == 0]
    own = {"id", "product", "verdict", "currency", "scale", "tolerance", "tolerance_basis", "suspect"}
    yield (
        "Trades",
        [
            trade.model_dump(include=own)
            | trade.contract
            | trade.market
            | {f"reported_{k}": v for k, v in (trade.reported or {}).items()}
            for trade in trades
        ],
    )
    yield "Prices", [_flat(price) for trade in trades for price in trade.prices]
    for title, part in (
        ("Comparisons", "comparisons"),
        ("Properties", "checks"),
        ("Findings", "findings"),
        ("Cash flows", "cash_flows"),
    ):
        yield title, [_flat(record, id=trade.id) for trade in trades for record in getattr(trade, part) or ()]
    yield (
        "Convergence",
        [
            {
                "id": trade.id,
                "method": curve.method,
                "refined": curve.axis,
                "count": count,
                "error": error,
                "observed_order": curve.observed_order,
            }
            for trade in trades
            if trade.convergence
            for curve in trade.convergence.curves
            for count, error in zip(curve.counts, curve.errors, strict=False)
        ],
    )
    yield (
        "Stress",
        [
            {"id": trade.id, "input": sweep.input, "at": at, "engine": engine, "price": value}
            for trade in trades
            for sweep in trade.stress or ()
            for engine, values in sweep.lines.items()
            for at, value in zip(sweep.at, values, strict=False)
        ],
    )
    yield (
        "Monitoring bias",
        [
            _flat(
                rung.model_copy(update={"confirmations": None}),
                id=trade.id,
                continuous_price=trade.bias.continuous_price,
            )
            for trade in trades
            if trade.bias
            for rung in filter(None, (trade.bias.own, *trade.bias.ladder))
        ],
    )
    examples = [*(results.counterexamples or ()), *(results.verification.robustness if results.verification else ())]
    yield "Counterexamples", [_flat(example) for example in examples]


def as_workbook(results: Results) -> bytes:
    import xlsxwriter

    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for title, rows in _sheets(results):
            if not rows:
                continue
            sheet, columns = book.add_worksheet(title), list(dict.fromkeys(name for row in rows for name in row))
            for column, name in enumerate(columns):
                sheet.write_string(0, column, name, bold)
                for line, row in enumerate(rows[:_MAX_ROWS], 1):
                    value = row.get(name)
                    if isinstance(value, float) or (type(value) is int and abs(value) < 2**53):
                        sheet.write_number(line, column, value)
                    elif value is not None:
                        # Always a string cell, so that "=1+1" is never a formula.
                        text = value if isinstance(value, str) else json.dumps(value)
                        sheet.write_string(line, column, " " * text.startswith("<r>") + text[:32_000])
            sheet.freeze_panes(1, 1)
            sheet.set_column(0, len(columns), 18)
    return file.getvalue()


def as_junit(results: Results) -> bytes:
    """One test per trade. What could not be decided is skipped, never passed."""
    cases: list[tuple[str, str, Verdict, str]] = [
        (
            trade.product,
            trade.id,
            trade.verdict,
            "\n".join(
                f"{finding.title}. {finding.evidence} {finding.remedy}"
                for finding in sorted(trade.findings, key=lambda finding: _SEVERITIES.index(finding.severity))
            ),
        )
        for trade in results.trades
    ]
    cases += [("book", problem, "inconclusive", problem) for problem in results.skipped]
    if results.verification:
        cases.append((results.verification.product, results.verification.target, results.verdict, results.summary()))
    verdicts = [verdict for _, _, verdict, _ in cases]
    counts = {
        "tests": len(cases),
        "failures": verdicts.count("fail"),
        "errors": 0,
        "skipped": verdicts.count("inconclusive"),
    }
    root = ET.Element("testsuites")
    suite = ET.SubElement(
        root,
        "testsuite",
        {"name": f"crossprice {results.kind}", **{name: str(number) for name, number in counts.items()}},
    )
    for product, name, verdict, details in cases:
        case = ET.SubElement(suite, "testcase", classname=printable(f"crossprice.{product}"), name=printable(name))
        if verdict != "pass":
            ET.SubElement(
                case, "failure" if verdict == "fail" else "skipped", message=printable(details.partition("\n")[0])
            ).text = printable(details)
    ET.indent(root)
    return bytes(ET.tostring(root, "utf-8", xml_declaration=True))
