"""Verdicts, properties, convergence, monitoring bias and `verify`, as Python functions."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from crossprice._arrays import Floats
from crossprice.books import Book, Trade, read_book
from crossprice.contracts import Contract, model_for, terms_of
from crossprice.contracts.terms import Claim
from crossprice.errors import InputError
from crossprice.market import Market
from crossprice.pde.studies import GridStudy
from crossprice.results import Results, TradeResult
from crossprice.settings import Settings
from crossprice.validation import runs
from crossprice.validation.verification.plan import Options
from crossprice.validation.verification.search import verify_function
from crossprice.workers import Workers


def _run(settings: dict[str, Any], studies: bool = True) -> runs.Run:
    checked = Settings(**settings)
    return runs.Run(checked, Workers(checked.jobs), studies=studies)


def _alone(contract: Contract, market: Market) -> Book:
    model_for(contract, market)
    return Book((Trade(contract.product, contract, market),))


def validate(contract: Contract, market: Market, **settings: Any) -> TradeResult:
    """Price one trade by every engine and judge whether they agree. The settings are those of `price`.

    >>> import crossprice as cp
    >>> trade = cp.Barrier(type="call", strike=100, expiry=0.5, lower=95, knock="out", rebate=3)
    >>> cp.validate(trade, cp.Market(spot=100, vol=0.25, rate=0.08, dividend_yield=0.04)).verdict
    'pass'
    """
    return runs.validate_book(_alone(contract, market), _run(settings, studies=False)).trades[0]


def validate_book(book: Book | str | Path, **settings: Any) -> Results:
    """As `crossprice validate`, for a book or its path. `write_report` turns the results into files."""
    return runs.validate_book(book if isinstance(book, Book) else read_book(book), _run(settings))


def converge(contract: Contract, market: Market, **settings: Any) -> TradeResult:
    """As `crossprice converge`: the study is in the result's `convergence`."""
    return runs.converge_book(_alone(contract, market), _run(settings)).trades[0]


def bias(contract: Contract, market: Market, **settings: Any) -> TradeResult:
    """As `crossprice bias`: the study is in the result's `bias`."""
    return runs.bias_book(_alone(contract, market), _run(settings)).trades[0]


def exercise_boundary(contract: Contract, market: Market) -> tuple[Floats, Floats, Floats]:
    """Times, and the lowest and highest prices at which exercise pays then, to within a cell of a fine grid."""
    terms = terms_of(contract, market)
    if not (isinstance(terms, Claim) and terms.exercise and market.variance(0, contract.expiry)):
        raise InputError("exercise: an exercise boundary needs a live American or Bermudan, and a vol above 0")
    times, lowest, highest = np.array(GridStudy(terms, model_for(contract, market)).exercise_region().T)
    return times, lowest, highest


def verify(
    function: Callable[..., Any] | str,
    *,
    product: str,
    rename: Mapping[str, str] | None = None,
    fixed: Mapping[str, Any] | None = None,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    cases: int | None = None,
    strict: bool = False,
    timeout: float = 5.0,
    **settings: Any,
) -> Results:
    """Test a pricer, which is called with the fields that its signature names. It runs with your rights.

    `rename` maps its parameters to fields, `fixed` holds fields at one value, and `ranges` narrows them.
    """
    options = Options(
        product=product,
        rename=rename or {},
        fixed=fixed or {},
        ranges=ranges or {},
        cases=cases,
        strict=strict,
        timeout=timeout,
    )
    return verify_function(function, options, _run(settings))


def assert_verified(function: Callable[..., Any] | str, *, product: str, **options: Any) -> None:
    """For a test suite: raise AssertionError, with the findings, unless `verify` passes."""
    __tracebackhide__ = True
    results = verify(function, product=product, **options)
    if results.verdict != "pass":
        raise AssertionError(results.summary())
