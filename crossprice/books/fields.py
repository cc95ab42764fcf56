"""The book's fields: those that the contracts and the market declare, and those that the reader itself acts on."""

import difflib
import re
import typing
import unicodedata
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from typing import Any

from pydantic import BaseModel

from crossprice.contracts import PRODUCTS
from crossprice.estimate import GREEKS
from crossprice.market import BasketMarket, Dates, Market

REPORTED = {f"reported_{name}": name for name in ("price", *GREEKS)}
READER_FIELDS = ("id", "product", "market", "barrier", "barrier_type", "interpolation")
# How a desk books a trade. The reader turns these into a contract's own fields.
DESK_FIELDS = (
    "underlying",
    "side",
    "multiplier",
    "pair",
    "notional",
    "notional_currency",
    "payout_currency",
    "currency",
    "initial",
    "trade_date",
)
# Prices of the asset that a term sheet may write as a share of the initial level.
LEVELS = (
    "strike",
    "lower",
    "upper",
    "barrier",
    "fade_lower",
    "fade_upper",
    "call_strike",
    "put_strike",
    "inner_strike",
    "running_min",
    "running_max",
)

_PAYMENT_TIMES = {"maturity": "expiry", "atmaturity": "expiry", "athit": "hit", "atexpiry": "expiry"}
_OTHER_SPELLINGS = {
    "pay_at": _PAYMENT_TIMES,
    "rebate_at": _PAYMENT_TIMES,
    "day_count": {"act365": "ACT/365F", "actual365": "ACT/365F", "actual360": "ACT/360", "actualactual": "ACT/ACT"},
}
# A shorter word is too near to too many others for a likeness to mean anything.
_SHORTEST_MISSPELLING = 4
_LIKENESS = 0.8
# In a long word, one wrong letter and a half: a "settlement type" is no "settlement date".
_MOST_SLIPS = 1.5


@lru_cache(maxsize=4096)
def squash(text: str) -> str:
    """The text without case, spaces, punctuation or full-width forms."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def words_of(text: str) -> list[str]:
    """The words of a heading or a name, in lower case. `%` and currency symbols count, and camelCase is split."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return re.findall(r"[^\W_]+|[%$€£¥]", spaced.casefold())


def misspelling_of(text: str, choices: Iterable[str]) -> str | None:
    """The choice that the text is a slip of the pen for, if any."""
    word = squash(text[:50])
    if len(word) < _SHORTEST_MISSPELLING:
        return None
    spellings = {squash(choice): choice for choice in choices}
    # A slip leaves the first letter, and about the length, as they were: "mark" is no "market".
    near = [spelling for spelling in spellings if spelling[:1] == word[0] and abs(len(spelling) - len(word)) <= 1]
    close = difflib.get_close_matches(word, near, 1, max(_LIKENESS, 1 - _MOST_SLIPS / len(word)))
    return spellings[close[0]] if close else None


def did_you_mean(text: str, choices: Iterable[str]) -> str:
    """The end of an error message: a suggestion, or nothing."""
    choice = misspelling_of(text, choices)
    return f"; did you mean {choice!r}?" if choice else ""


def _leaves(annotation: Any) -> Iterator[Any]:
    """The parts of a type from the outside in, leaving out what a tuple holds."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Annotated:
        yield from reversed(arguments[1:])
        yield from _leaves(arguments[0])
    elif origin is typing.Literal:
        yield arguments
    elif origin is not tuple and arguments:
        for argument in arguments:
            yield from _leaves(argument)
    else:
        yield annotation


@cache
def kinds_of(model: type[BaseModel]) -> dict[str, tuple[Any, ...]]:
    """By field: the tags that say how it is written, or its tuple of choices, or its plain type."""
    return {
        name: tuple(
            leaf
            for leaf in (*reversed(field.metadata), *_leaves(field.annotation))
            if isinstance(leaf, str | tuple | type)
        )
        for name, field in model.model_fields.items()
    }


@cache
def all_fields() -> dict[str, frozenset[Any]]:
    """Every field that a book may have, with the kinds that it has in any product."""
    found: dict[str, frozenset[Any]] = dict.fromkeys((*READER_FIELDS, *DESK_FIELDS, *REPORTED), frozenset())
    models: list[type[BaseModel]] = [Market, BasketMarket, Dates, *PRODUCTS.values()]
    for model in models:
        for name, kinds in kinds_of(model).items():
            found[name] = found.get(name, frozenset()) | frozenset(kinds)
    return found


def choose(field: str, text: str, choices: tuple[str, ...]) -> str:
    """The choice that the text spells; or the text, for the contract to refuse."""
    word = squash(text)
    for choice in choices:
        if squash(choice) == word:
            return choice
    return _OTHER_SPELLINGS.get(field, {}).get(word, text)
