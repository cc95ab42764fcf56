"""The numbers for other tools: a workbook, and JUnit XML."""

import json
import tempfile
import xml.etree.ElementTree as ET
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from crossprice.reports.document import printable
from crossprice.results import Results, Verdict

Row = dict[str, Any]

_MAX_ROWS = 1_048_575
_MAX_CHARACTERS = 32_000
_SEVERITIES = ("high", "medium", "low")


def _flat(record: BaseModel, **first: Any) -> dict[str, Any]:
    row = dict(first)
    for name, value in record.model_dump(exclude_none=True).items():
        row |= {f"{name}: {key}": item for key, item in value.items()} if isinstance(value, dict) else {name: value}
    return row


def _about_the_run(results: Results) -> Iterator[Row]:
    about = results.model_dump(exclude={"trades", "counterexamples", "verification"}, exclude_none=True)
    return ({"name": name, "value": value} for name, value in about.items() if value or value == 0)


def _trades(results: Results) -> Iterator[Row]:
    own = {"id", "product", "verdict", "currency", "scale", "tolerance", "tolerance_basis", "suspect"}
    for trade in results.trades:
        reported = {f"reported_{name}": value for name, value in (trade.reported or {}).items()}
        yield trade.model_dump(include=own) | trade.contract | trade.market | reported


def _parts(results: Results, part: str) -> Iterator[Row]:
    """One of the lists that each trade has."""
    return (_flat(record, id=trade.id) for trade in results.trades for record in getattr(trade, part) or ())


def _convergence(results: Results) -> Iterator[Row]:
    for trade in results.trades:
        for curve in trade.convergence.curves if trade.convergence else ():
            method = {"id": trade.id, "method": curve.method, "refined": curve.axis}
            for count, error in zip(curve.counts, curve.errors, strict=False):
                yield method | {"count": count, "error": error, "observed_order": curve.observed_order}


def _stress(results: Results) -> Iterator[Row]:
    for trade in results.trades:
        for sweep in trade.stress or ():
            for engine, values in sweep.lines.items():
                for at, value in zip(sweep.at, values, strict=False):
                    yield {"id": trade.id, "input": sweep.input, "at": at, "engine": engine, "price": value}


def _bias(results: Results) -> Iterator[Row]:
    for trade in results.trades:
        if trade.bias:
            for rung in filter(None, (trade.bias.own, *trade.bias.ladder)):
                alone = rung.model_copy(update={"confirmations": None})
                yield _flat(alone, id=trade.id, continuous_price=trade.bias.continuous_price)


def _counterexamples(results: Results) -> Iterator[Row]:
    robustness = results.verification.robustness if results.verification else []
    return map(_flat, [*(results.counterexamples or ()), *robustness])


_SHEETS: dict[str, Callable[[Results], Iterator[Row]]] = {
    "Run": _about_the_run,
    "Trades": _trades,
    "Prices": partial(_parts, part="prices"),
    "Comparisons": partial(_parts, part="comparisons"),
    "Properties": partial(_parts, part="checks"),
    "Findings": partial(_parts, part="findings"),
    "Cash flows": partial(_parts, part="cash_flows"),
    "Convergence": _convergence,
    "Stress": _stress,
    "Monitoring bias": _bias,
    "Counterexamples": _counterexamples,
}


def write_workbook(results: Results, path: Path) -> None:
    """Row by row, so that memory does not grow with the book. A table too long for one sheet goes on in the next."""
    import xlsxwriter

    with (
        tempfile.TemporaryDirectory(dir=path.parent) as scratch,
        xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": scratch}) as book,
    ):
        bold = book.add_format({"bold": True})
        for title, rows_of in _SHEETS.items():
            columns = list(dict.fromkeys(name for row in rows_of(results) for name in row))
            for index, row in enumerate(rows_of(results)):
                part, line = divmod(index, _MAX_ROWS)
                if line == 0:
                    sheet = book.add_worksheet(f"{title} {part + 1}" if part else title)
                    sheet.freeze_panes(1, 1)
                    sheet.set_column(0, len(columns), 18)
                    for column, name in enumerate(columns):
                        _write_cell(sheet, 0, column, name, bold)
                for column, name in enumerate(columns):
                    _write_cell(sheet, line + 1, column, row.get(name))


def _write_cell(sheet: Any, line: int, column: int, value: Any, style: Any = None) -> None:
    if isinstance(value, float) or (type(value) is int and abs(value) < 2**53):
        sheet.write_number(line, column, value)
    elif value is not None:
        # Always a string cell, so that "=1+1" is never a formula; and XlsxWriter takes "<r>" for the start of markup.
        text = value if isinstance(value, str) else json.dumps(value)
        sheet.write_string(line, column, (" " if text.startswith("<r>") else "") + text[:_MAX_CHARACTERS], style)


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
