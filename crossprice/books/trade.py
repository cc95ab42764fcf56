"""What the reader makes of a book."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from crossprice.contracts import Contract
from crossprice.doubts import Doubt
from crossprice.market import Market


class Reported(NamedTuple):
    """Someone else's number, and half a unit in the last digit that it was given to."""

    value: float
    rounding: float

    def times(self, factor: float) -> "Reported":
        return Reported(self.value * factor, self.rounding * abs(factor))


@dataclass(frozen=True)
class Trade:
    id: str
    contract: Contract
    market: Market
    # The price and the Greeks of the other system, in our units, and as the book wrote them.
    reported: Mapping[str, Reported] = field(default_factory=dict)
    as_written: Mapping[str, Reported] = field(default_factory=dict)
    currency: str | None = None
    # What one unit of quantity counts for in the notional, where that is not the trade's own scale.
    unit_notional: float | None = None
    multiplier: float = 1.0
    doubts: tuple[Doubt, ...] = ()


@dataclass(frozen=True)
class Book:
    trades: tuple[Trade, ...]
    name: str = ""
    sha256: str = ""
    # The doubts, and then the notes.
    warnings: tuple[str, ...] = ()
    # The problems of the rows that were left out, with `skip_invalid`.
    skipped: tuple[str, ...] = ()
    # What was passed over and is no doubt.
    notes: tuple[str, ...] = ()
    # For a DataFrame, the part of its index that labels the trades.
    index: Any = field(default=None, compare=False)
    # The user's `columns`, `defaults`, `units` and `ignore`, as text, for the record.
    mapping: Mapping[str, list[str]] = field(default_factory=dict)
