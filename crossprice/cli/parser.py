"""The commands and their flags."""

import argparse
from typing import Any, NoReturn

from crossprice._version import __version__

_STATUS = (
    "exit status: 0 all passed or priced; 1 a check failed; 2 bad usage or input; 3 something could not be decided"
)
DEFAULT_TIME_LIMIT = 600
_SCHEMES = ("tr-bdf2", "rannacher", "crank-nicolson", "implicit-euler", "lawson-morris")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def _settings(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("settings")
    group.add_argument(
        "--tolerance",
        type=float,
        metavar="X",
        help="the largest immaterial difference, as a fraction of scale; it also sets the engines' accuracy (1e-4)",
    )
    group.add_argument("--seed", type=int, metavar="N", help="seed of all random numbers (0)")
    group.add_argument("--jobs", type=int, metavar="N", help="workers; never changes a result (all cores)")
    group.add_argument("--paths", type=int, metavar="N", help="a fixed path count instead of an error target")
    group.add_argument("--sampler", choices=("sobol", "pseudo"), help="(sobol)")
    group.add_argument("--variance-reduction", choices=("none", "controls", "all"), help="(all)")
    group.add_argument("--scheme", choices=_SCHEMES, metavar="NAME", help=f"{', '.join(_SCHEMES)} (tr-bdf2)")
    group.add_argument("--space-steps", type=int, metavar="N", help="set one grid outright, with no extrapolation")
    group.add_argument("--time-steps", type=int, metavar="N", help="the same in time; also the lattice's steps")
    group.add_argument(
        "--unaligned",
        dest="aligned",
        action="store_false",
        default=None,
        help="a naive grid that misses barriers and strikes",
    )
    group.add_argument("--effort", type=float, metavar="X", help="multiplies the work that engines may spend (1)")


def _reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the book")
    for name, metavar, text in (
        ("map", "HEADING=FIELD", "say what a column is"),
        ("set", "FIELD=VALUE", "a value for the rows that lack one"),
        ("ignore", "NAME", "a column or a sheet that does not matter; * stands for any text"),
        ("units", "FIELD=UNIT", "decimal, percent, bp, days, per-unit, per-percent, per-day, cash, ..."),
    ):
        group.add_argument(
            f"--{name}", dest=f"{name}_flags", action="append", default=[], metavar=metavar, help=f"{text} (repeatable)"
        )
    group.add_argument(
        "--strict-columns", action="store_true", default=None, help="every column that is not read is a doubt"
    )
    group.add_argument("--markets", metavar="FILE", help="named markets that trades refer to")
    group.add_argument("--sheet", help="the sheet of a workbook")
    group.add_argument("--encoding", metavar="NAME", help="for text that is not Unicode, such as cp1250")
    group.add_argument("--decimal", choices=("point", "comma"), help="the decimal mark, if the file leaves it open")
    group.add_argument(
        "--date-order", choices=("dmy", "mdy"), help="how to read 03/04/2027, if the file leaves it open"
    )
    group.add_argument("--skip-invalid", action="store_true", help="go on without bad rows, and list them")


def _configuration(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config",
        metavar="FILE",
        help="TOML with [columns], [defaults], [units] and ignore, the tolerances, and the report's heading",
    )


def _tolerances(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("other tolerances (a gap within any one that is given is immaterial)")
    group.add_argument("--tolerance-premium", type=float, metavar="X", help="as a fraction of the trade's price")
    group.add_argument("--tolerance-money", type=float, metavar="X", help="as a sum in the trade's currency")
    group.add_argument("--tolerance-vol", type=float, metavar="POINTS", help="as a move in vol: 0.1 is 20%% to 20.1%%")
    group.add_argument(
        "--product-tolerance",
        action="append",
        default=[],
        metavar="PRODUCT=X",
        help="a fraction of scale that replaces all others for one product (repeatable)",
    )


def _writing(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the report")
    group.add_argument("--out", metavar="DIR", default="crossprice-report", help="the folder to write to (%(default)s)")
    group.add_argument("--formats", default="html,pdf,xlsx,junit", metavar="LIST", help="(%(default)s)")
    group.add_argument(
        "--overwrite",
        action="store_true",
        help="replace files of the report's names even if crossprice did not write them",
    )
    _configuration(parser)
    for flag in ("--title", "--author", "--model-name"):
        group.add_argument(flag, metavar="TEXT", help="for the report's heading")


def _running(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on a Dask cluster")
    parser.add_argument(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help=f"for one trade, which then keeps the prices that it has; 0 for none ({DEFAULT_TIME_LIMIT})",
    )


def build_parser() -> argparse.ArgumentParser:
    style: dict[str, Any] = {"formatter_class": argparse.RawDescriptionHelpFormatter, "allow_abbrev": False}
    parser = _Parser(
        prog="crossprice",
        description="Prices exotic options three independent ways and checks them against each other.",
        epilog=f"example:\n  crossprice validate --out report\n\n{_STATUS}",
        **style,
    )
    parser.add_argument("--version", action="version", version=f"crossprice {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, example: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog=f"example:\n  crossprice {name} {example}",
            **style,
        )

    for name, summary, example in (
        (
            "validate",
            "price every trade by every method, judge whether they agree, and write a report",
            "book.csv --greeks --out report",
        ),
        ("bias", "study what discrete monitoring does to each price", "book.csv --out study"),
        ("converge", "study how each method's error falls with the work done", "book.csv --out study"),
    ):
        run = command(name, summary, example)
        optional = name == "validate"
        run.add_argument(
            "book",
            nargs="?" if optional else None,
            metavar="BOOK",
            help="CSV, XLSX, JSON or TOML" + " (the built-in book)" * optional,
        )
        if optional:
            run.add_argument("--greeks", action="store_true", default=None, help="judge the Greeks too")
        run.add_argument(
            "--resume", action="store_true", help="keep the trades that an interrupted run in this folder finished"
        )
        for add in (_running, _writing, _settings, _tolerances, _reading):
            add(run)

    price = command("price", "prices only", "book.csv --engine pde --greeks --format json")
    price.add_argument("book", metavar="BOOK", help="CSV, XLSX, JSON or TOML")
    price.add_argument(
        "--engine", choices=("analytic", "montecarlo", "pde", "lattice", "all"), default="all", help="(all)"
    )
    price.add_argument(
        "--method",
        metavar="NAME",
        help="a named approximation instead, such as turnbull-wakeman or broadie-glasserman-kou",
    )
    price.add_argument("--greeks", action="store_true", default=None, help="add the Greeks")
    price.add_argument("--format", choices=("table", "json", "csv"), default="table", help="(table)")
    for add in (_configuration, _running, _settings, _reading):
        add(price)

    verify = command(
        "verify",
        "test someone else's pricer; it is your code and runs with your rights",
        "mine.py:barrier --product barrier --rename S=spot --out check",
    )
    verify.add_argument(
        "target",
        nargs="?",
        metavar="TARGET",
        help="file.py:function, module:function, or exported cases that now have prices",
    )
    verify.add_argument("--product", required=True, metavar="P", help="what it prices")
    verify.add_argument(
        "--rename",
        action="append",
        default=[],
        metavar="PARAMETER=FIELD",
        help="the field that one of its parameters stands for",
    )
    verify.add_argument("--fix", action="append", default=[], metavar="FIELD=VALUE", help="hold a field at one value")
    verify.add_argument("--range", action="append", default=[], metavar="FIELD=LOW:HIGH", help="narrow a field")
    verify.add_argument("--strict", action="store_true", help="also fail on cases beyond the ordinary range")
    verify.add_argument("--cases", type=int, metavar="N", help="how many cases to start from")
    verify.add_argument("--timeout", type=float, default=5.0, metavar="SECONDS", help="for one call (5)")
    verify.add_argument(
        "--export", metavar="FILE", help="write the cases as CSV for a system that is not Python, and stop"
    )
    verify.add_argument("--fields", default="", metavar="LIST", help="with --export, the fields that the system takes")
    for add in (_writing, _settings, _reading):
        add(verify)

    report = command(
        "report",
        "render stored results again, without computing",
        "report/results.json --title 'Q4 review' --out again",
    )
    report.add_argument("results", metavar="RESULTS.json")
    _writing(report)
    diff = command(
        "diff", "show what moved by more than its error; exits 1 if anything did", "old/results.json new/results.json"
    )
    diff.add_argument("old", metavar="OLD.json")
    diff.add_argument("new", metavar="NEW.json")
    command("example", "print a starter book for a product", "barrier > book.csv").add_argument(
        "product", metavar="PRODUCT"
    )
    products = command("products", "show the products, their engines and their fields", "barrier")
    products.add_argument("product", nargs="?", metavar="PRODUCT", help="show this one's fields in full")
    return parser
