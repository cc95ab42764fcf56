"""Holds the bulk of a trade's results compressed, for the commands, whose books may have 100,000 trades.

A trade has dozens of comparisons and checks. As objects they take several times the memory of all the rest of it.
"""

import zlib
from collections.abc import Iterator
from functools import cache
from typing import Any

from pydantic import BaseModel, TypeAdapter

from crossprice.results.records import Check, Comparison, TradeResult


@cache
def _adapter(kind: type[BaseModel]) -> TypeAdapter[Any]:
    return TypeAdapter(list[kind])  # type: ignore[valid-type]


class _Packed:
    """Stands for a list that is only read. Each pass over it makes its records anew."""

    __slots__ = ("_data", "_kind", "_length")

    def __init__(self, kind: type[BaseModel], records: list[Any]) -> None:
        self._kind, self._length = kind, len(records)
        self._data = zlib.compress(_adapter(kind).dump_json(records), level=1)

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Any]:
        yield from _adapter(self._kind).validate_json(zlib.decompress(self._data))


def packed(trade: TradeResult) -> TradeResult:
    """The same trade, whose comparisons and checks can from now on be gone through but not changed."""
    for name, kind in (("comparisons", Comparison), ("checks", Check)):
        setattr(trade, name, _Packed(kind, getattr(trade, name)))
    return trade
