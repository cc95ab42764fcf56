"""The book's fields, as the contracts and the market declare them, and the other names that people give them."""

import re
import typing
import unicodedata
from collections.abc import Iterator
from functools import cache
from typing import Any

from pydantic import BaseModel

from crossprice.contracts import PRODUCTS
from crossprice.estimate import GREEKS
from crossprice.market import BasketMarket, Dates

REPORTED = {f"reported_{name}": name for name in ("price", *GREEKS)}
# Fields that the reader itself acts on, with how each is written.
OWN = {
    "id": "text",
    "product": "word",
    "market": "text",
    "barrier": "number",
    "barrier_type": "word",
    "interpolation": "word",
}

_SYNONYMS = {
    "id": "trade_id trade deal deal_id name ref reference trade_ref",
    "product": "product_type instrument instrument_type",
    "spot": "spot_price s s0 underlying_price",
    "vol": "volatility sigma implied_vol implied_volatility",
    "rate": "r interest_rate risk_free_rate risk_free domestic_rate discount_rate rd",
    "dividend_yield": "q div_yield yield foreign_rate",
    "expiry": "maturity t expiration expiry_date maturity_date expiration_date time_to_expiry time_to_maturity tenor",
    "type": "option_type call_put put_call cp c_p p_c",
    "strike": "k strike_price exercise_price",
    "lower": "lower_barrier down_barrier",
    "upper": "upper_barrier up_barrier",
    "barrier": "barrier_level h",
    "knock": "in_out knock_type",
    "quantity": "qty units position",
    "amount": "payout cash_payout",
    "exercise": "exercise_style exercise_type",
    "delivery": "delivery_date settlement_date payment_date",
    "valuation_date": "as_of as_of_date pricing_date",
    "reported_price": "model_price system_price desk_price reported_value",
}
_WORDS = {
    "type": {"c": "call", "p": "put"},
    "knock": {"knockin": "in", "ki": "in", "knockout": "out", "ko": "out"},
    "touch": {"onetouch": "one", "ot": "one", "notouch": "no", "nt": "no"},
    "exercise": {"e": "european", "eu": "european", "a": "american", "am": "american", "bermuda": "bermudan"},
    "pay_at": {"maturity": "expiry", "athit": "hit", "atexpiry": "expiry"},
    "rebate_at": {"maturity": "expiry", "athit": "hit", "atexpiry": "expiry"},
    "day_count": {"act365": "ACT/365F", "actual365": "ACT/365F", "actual360": "ACT/360", "actualactual": "ACT/ACT"},
    "product": {"binary": "digital", "option": "vanilla", "doublebarrier": "barrier"},
}


def squash(text: str) -> str:
    """Without case, spaces, punctuation or full-width forms."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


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
def known_fields() -> dict[str, str]:
    """From a squashed heading to the field that it means."""
    models: list[type[BaseModel]] = [BasketMarket, Dates, *PRODUCTS.values()]
    names = [
        *OWN,
        *REPORTED,
        *(name for model in models for name in model.model_fields),
    ]
    synonyms = {squash(other): name for name, others in _SYNONYMS.items() for other in others.split()}
    return synonyms | {squash(name): name for name in names}


def field_for(heading: str) -> tuple[str | None, bool]:
    """The field that a heading names, and whether it says that the column is in percent."""
    bare = re.sub(r"[(\[]\s*(%|in %|percent|pct|years?|yrs?|y)\s*[)\]]|%", "", heading, flags=re.IGNORECASE)
    return known_fields().get(squash(bare)), bool(re.search(r"%|[(\[]\s*(percent|pct)", heading, re.IGNORECASE))


def choose(field: str, text: str, choices: tuple[str, ...]) -> str:
    """The choice that the text spells; or the text, for the contract to refuse."""
    word = squash(text)
    return {squash(choice): choice for choice in choices}.get(word) or _WORDS.get(field, {}).get(word, text)
