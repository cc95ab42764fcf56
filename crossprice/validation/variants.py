"""The same trade with every price, or every time, multiplied by a factor."""

from typing import Any, TypeVar

from crossprice._fields import Record
from crossprice.books.fields import kinds_of
from crossprice.market import Curve

Changed = TypeVar("Changed", bound=Record)

PRICES = frozenset(
    [
        "spot",
        "strike",
        "lower",
        "upper",
        "fade_lower",
        "fade_upper",
        "fade_price",
        "past_fixings",
        "running_min",
        "running_max",
        "expiry_price",
        "call_strike",
        "put_strike",
        "inner_strike",
        "start_price",
    ]
)


def _times(value: Any, factor: float) -> Any:
    return tuple(item * factor for item in value) if isinstance(value, tuple) else value * factor


def with_prices_scaled(record: Changed, factor: float, also: tuple[str, ...] = ()) -> Changed:
    given = record.given()
    return record.replace(
        **{name: _times(value, factor) for name, value in given.items() if name in PRICES or name in also}
    )


def with_times_scaled(record: Changed, factor: float) -> Changed:
    kinds, changes = kinds_of(type(record)), {}
    for name, value in record.given().items():
        if {"time", "times"} & {*kinds[name]} or ("schedule" in kinds[name] and isinstance(value, tuple)):
            changes[name] = _times(value, factor)
    return record.replace(**changes)


def moved(quote: Any, factor: float = 1.0, shift: float = 0.0) -> Any:
    """A number, each of a tuple of them, or a curve."""
    if isinstance(quote, tuple):
        return tuple(value * factor + shift for value in quote)
    if isinstance(quote, Curve):
        return quote.replace(values=[value * factor + shift for value in quote.values])
    return quote * factor + shift
