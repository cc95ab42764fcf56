"""One function per command. Each imports what it needs, and returns the exit status."""

import contextlib
import csv
import importlib
import os
import shlex
import sys
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crossprice._progress import progress, say
from crossprice.books import BUILT_IN, read_book
from crossprice.cli import inputs, output
from crossprice.cli.parser import DEFAULT_TIME_LIMIT
from crossprice.contracts import PRODUCTS, product_named
from crossprice.errors import InputError
from crossprice.workers import Journal, Workers

if TYPE_CHECKING:
    from crossprice.reports.folder import OutputFolder
    from crossprice.results import Results
    from crossprice.validation.runs import Run

_STATUS = {"pass": 0, "fail": 1, "inconclusive": 3}
_BOOK_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".json", ".toml")


def price(options: Namespace) -> int:
    from crossprice.book_prices import price_rows

    settings = inputs.settings_of(options)
    workers, book = _workers(options), inputs.book_of(options, options.book)
    inputs.warn(book.warnings)
    rows = price_rows(book, options.engine, options.method, settings, workers)
    output.print_prices(rows, options.format)
    return 3 if book.skipped or any(row["status"] == "error" for row in rows) else 0


def _workers(options: Namespace) -> Workers:
    time_limit = inputs.given(options).get("time_limit", DEFAULT_TIME_LIMIT)
    return Workers(options.jobs, options.scheduler, time_limit, talks=True)


def _formats(options: Namespace) -> list[str]:
    from crossprice.reports import checked_formats

    return checked_formats(options.formats.split(","))


@contextlib.contextmanager
def _output(options: Namespace) -> Iterator["OutputFolder"]:
    """The folder is taken, and checked, before any work is done for it."""
    from crossprice.reports import files_for
    from crossprice.reports.folder import OutputFolder

    files = files_for(_formats(options))
    with OutputFolder(options.out, options.overwrite) as folder:
        folder.check(files)
        yield folder


def _run(options: Namespace, **parts: Any) -> "Run":
    from crossprice.results import Heading
    from crossprice.validation.runs import Run

    command = shlex.join(["crossprice", *options.arguments]).encode(errors="replace").decode()
    return Run(inputs.settings_of(options), heading=Heading(**inputs.heading_of(options)), command=command, **parts)


def _load_matplotlib_without_settings() -> None:
    """As it loads, it reads a matplotlibrc from the current folder or from this variable, and fails on a bad one."""
    if "matplotlib" not in sys.modules:
        os.environ["MATPLOTLIBRC"] = os.devnull
        with contextlib.chdir(Path(__file__).parent):
            importlib.import_module("crossprice.reports.drawing")


def _finish(results: "Results", folder: "OutputFolder", options: Namespace) -> int:
    from crossprice.reports import write_into

    formats = _formats(options)
    with progress("Writing the report"):
        write_into(folder, results, formats, before_drawing=_load_matplotlib_without_settings)
    inputs.warn(folder.notes)
    print(results.summary())
    say(f"the report is in {folder.path / ('report.html' if 'html' in formats else 'results.json')}")
    return _STATUS[results.verdict]


def _on_book(options: Namespace) -> int:
    from crossprice.validation import runs
    from crossprice.validation.tolerances import by_product, tolerances_in

    given, workers = inputs.given(options), _workers(options)
    tolerances = by_product(
        given.get("tolerances", {}) | inputs.pairs("--product-tolerance", options.product_tolerance)
    )
    run = _run(options, workers=workers, tolerances=tolerances, other_tolerances=tolerances_in(given), pack=True)
    book = inputs.book_of(options, options.book)
    # The doubts come in the summary.
    inputs.warn(book.notes)
    with _output(options) as folder:
        workers.journal = Journal(folder.journal, options.resume)
        results = getattr(runs, f"{options.command}_book")(book, run)
        del book  # The report can use its memory.
        if options.resume:
            say(f"{workers.reused} finished results were reused")
        status = _finish(results, folder, options)
        if workers.unfinished:
            say(f"{workers.unfinished:,} of the trades did not finish; add --resume to try only those again")
        else:
            folder.journal.unlink(missing_ok=True)
    return status


validate = bias = converge = _on_book


def verify(options: Namespace) -> int:
    from crossprice.books.cells import field_value
    from crossprice.validation.verification import exchange, plan, search

    kind = PRODUCTS[product_named(options.product)]
    ranges = {}
    for name, text in inputs.pairs("--range", options.range).items():
        if text.count(":") != 1:
            raise InputError(f"--range: must be {name}=LOW:HIGH, got {text!r}")
        ranges[name] = tuple(field_value(kind, name, end) for end in text.split(":"))
    asked = plan.Options(
        product=options.product,
        rename=inputs.pairs("--rename", options.rename),
        ranges=ranges,
        cases=options.cases,
        fixed={name: field_value(kind, name, text) for name, text in inputs.pairs("--fix", options.fix).items()},
        strict=options.strict,
        timeout=options.timeout,
    )
    run = _run(options)
    if bool(options.export) == bool(options.target):
        raise InputError("verify: give either a TARGET or --export FILE")
    if options.export:
        cases = exchange.export_cases(
            asked, tuple(filter(None, options.fields.replace(" ", "").split(","))), run.settings.seed
        )
        with Path(options.export).open("x", encoding="utf-8") as file:
            file.write(cases)
        say(f"fill in reported_price, then run: crossprice verify {options.export} --product {options.product}")
        return 0
    target = Path(options.target)
    is_book = target.suffix.lower() in _BOOK_SUFFIXES and ":" not in target.name
    book = inputs.book_of(options, options.target) if is_book else None
    inputs.warn(book.notes if book else ())
    with _output(options) as folder:
        with progress("Verifying"):
            results = (
                exchange.verify_book(book, asked, run) if book else search.verify_function(options.target, asked, run)
            )
        return _finish(results, folder, options)


def report(options: Namespace) -> int:
    from crossprice.reports.folder import restore
    from crossprice.results.storage import open_results

    restore(Path(options.results).parent)
    with progress("Reading the results"):
        results = open_results(options.results, pack=True)
    results.heading = results.heading.model_copy(update=inputs.heading_of(options))
    with _output(options) as folder:
        return _finish(results, folder, options)


def diff(options: Namespace) -> int:
    from crossprice.reports.diff import differences
    from crossprice.results.storage import open_results

    lines = differences(open_results(options.old, pack=True), open_results(options.new, pack=True))
    print("\n".join(lines) or "Nothing moved by more than its error.")
    return int(bool(lines))


def example(options: Namespace) -> int:
    product = product_named(options.product)
    rows = [
        row for row in csv.DictReader(BUILT_IN.read_text(encoding="utf-8").splitlines()) if row["product"] == product
    ][:3]
    writer = csv.DictWriter(
        sys.stdout,
        [name for name in rows[0] if any(row[name] for row in rows)],
        extrasaction="ignore",
        lineterminator="\n",
    )
    writer.writeheader()
    writer.writerows(rows)
    return 0


def products(options: Namespace) -> int:
    from crossprice.cli import catalogue

    if options.product:
        kind = PRODUCTS[product_named(options.product)]
        print(f"{catalogue.summary_of(kind)}\n")
        output.print_table(
            ["field", "default", "meaning"],
            [row for model in (kind, kind.market_type) for row in catalogue.fields_of(model)],
        )
    else:
        examples = read_book(BUILT_IN)
        output.print_table(
            ["product", "engines", "own fields"],
            [
                [name, ", ".join(catalogue.engines_of(name, examples)), " ".join(catalogue.own_fields(kind))]
                for name, kind in PRODUCTS.items()
            ],
        )
    return 0
