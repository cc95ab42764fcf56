"""Prices a whole book, with no verdict."""

from typing import Any

from crossprice import pricing
from crossprice.books import Book, Trade, book_from, warn_about
from crossprice.books.frames import is_frame
from crossprice.errors import InputError
from crossprice.estimate import Estimate, NoPrice, price_row
from crossprice.settings import Settings
from crossprice.workers import Task, Unfinished, Workers, keep

# Below this many prices, starting processes costs more than it saves. Greeks cost about ten prices.
_WORTH_PROCESSES = {"analytic": 2000, "montecarlo": 60, "pde": 300, "lattice": 300, "all": 30}
_COST_OF_GREEKS = 10

Rows = list[dict[str, Any]]


def price_book(book: Any, *, engine: str = "all", method: str | None = None, **settings: Any) -> Any:
    """As `crossprice price`.

    Parameters
    ----------
    book : Book, str, Path or pandas.DataFrame
        The trades.
    engine : {"all", "analytic", "montecarlo", "pde", "lattice"}
        The engine that prices them.
    method : str, optional
        A named approximation, in place of the analytic engine's most exact method.
    **settings
        The settings of `price`, a `time_limit` in seconds for each trade, and the options of `read_book`.

    Returns
    -------
    pandas.DataFrame or list of dict
        One row per trade and engine, in book order: a DataFrame if `book` is one, with its index and a column for
        each Greek, and otherwise the objects that `crossprice price --format json` prints.
    """
    opened = book_from(book, settings)
    if opened is not book:
        warn_about(opened)
    time_limit = settings.pop("time_limit", None)
    checked = Settings(**settings)
    rows = price_rows(opened, engine, method, checked, Workers(checked.jobs, time_limit=time_limit))
    if not is_frame(book):
        return rows
    from crossprice.results.views import frame_of

    # Each price is labelled as its trade is, so that a column of them can be assigned back.
    places = {trade.id: place for place, trade in enumerate(opened.trades)}
    return frame_of([_flat(row) for row in rows], opened.index[[places[row["id"]] for row in rows]])


def _flat(row: dict[str, Any]) -> dict[str, Any]:
    greeks, errors = row.pop("greeks", {}), row.pop("greek_errors", {})
    return {**row, **greeks, **{f"{name}_error": error for name, error in errors.items()}}


def price_rows(book: Book, engine: str, method: str | None, settings: Settings, workers: Workers) -> Rows:
    if engine not in _WORTH_PROCESSES:
        raise InputError(f"engine: must be one of {', '.join(_WORTH_PROCESSES)}, got {engine!r}")
    if method and engine == "all":
        engine = "analytic"
    tasks = [Task(_price_trade, (trade, engine, method), settings) for trade in book.trades]

    def finish(index: int, result: Rows | Unfinished) -> Rows:
        if not isinstance(result, Unfinished):
            return result
        trade, rows = book.trades[index], list(result.kept or ())
        left = _engines(trade, engine)[len(rows) :]
        return rows + [_row(trade, NoPrice(engine=name, status="error", message=result.cause)) for name in left]

    worthwhile = len(tasks) * (_COST_OF_GREEKS if settings.greeks else 1) >= _WORTH_PROCESSES[engine]
    return [row for rows in workers.run("Pricing", tasks, finish, worthwhile) for row in rows]


def _engines(trade: Trade, engine: str) -> tuple[str, ...]:
    return pricing.engines_for(trade.contract, trade.market) if engine == "all" else (engine,)


def _row(trade: Trade, result: Estimate | NoPrice) -> dict[str, Any]:
    return price_row(trade.id, result) | ({"currency": trade.currency} if trade.currency else {})


def _price_trade(trade: Trade, engine: str, method: str | None, settings: Settings) -> Rows:
    rows: Rows = []
    for name in _engines(trade, engine):
        if rows:
            keep(lambda: rows)
        rows.append(_row(trade, pricing.attempt(trade.contract, trade.market, name, settings, method)))
    return rows
