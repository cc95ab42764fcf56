"""How a desk books a trade: its side, its size and its currencies, turned into `quantity`, `amount` and `pays`."""

import math
import re
from typing import NamedTuple

from crossprice.books import numbers
from crossprice.books.draft import Draft
from crossprice.books.fields import squash
from crossprice.books.levels import value_in
from crossprice.books.notation import is_zero
from crossprice.books.synonyms import CURRENCIES
from crossprice.books.values import Resolved, as_text
from crossprice.contracts import Contract
from crossprice.doubts import flag

# Without its punctuation, and perhaps with a data vendor's suffix, as in EURUSD=X.
_PAIR = re.compile(r"([A-Z]{3})([A-Z]{3})(?:X|CURNCY)?")
_WITH_CURRENCY = re.compile(r"([A-Z]{3})\s*([-+(\d].*)|(.*[\d)kmn])\s+([A-Z]{3})")
# These pay a fixed amount, so their notional is that amount.
_FIXED_PAYOUT = ("touch", "digital", "range_digital", "corridor", "cliquet")
# Desks mean something else than units of the asset by the notional of these.
_OTHER_NOTIONALS = {"variance_swap": "a vega notional", "equity_swap": "a sum of money"}


class Currencies(NamedTuple):
    """`asset` is the first currency of a pair. `value` is what the trade's value is in."""

    asset: str | None
    value: str | None


def _currency(draft: Draft, name: str) -> str | None:
    if name not in draft.cells:
        return None
    code = as_text(draft.cells.pop(name))
    if not re.fullmatch("[A-Za-z]{3,4}", code):
        draft.faults.append(f"{name}: must be a code such as USD, got {code[:60]!r}")
        return None
    # GBp is pence, and no other spelling of GBP.
    return "GBX" if code == "GBp" else code.upper()


def take_currencies(draft: Draft) -> Currencies:
    """An underlying that is two currency codes counts as a pair."""
    pair = _PAIR.fullmatch(squash(as_text(draft.cells.get("pair", draft.cells.get("underlying", "")))).upper())
    if "pair" in draft.cells and not (pair and pair[1] != pair[2]):
        draft.faults.append(f"pair: must be two currencies, as in EURUSD or EUR/USD, got {draft.cells['pair']!r}")
    if not pair or ("pair" not in draft.cells and not {pair[1], pair[2]} <= CURRENCIES):
        return Currencies(None, _currency(draft, "currency"))
    heading, currency = draft.heading("currency"), _currency(draft, "currency")
    if currency and currency != pair[2] and "quanto_rate" not in draft.cells:
        draft.doubt(
            heading,
            f"The value of a {pair[1]}{pair[2]} trade is in {pair[2]}, but {heading!r} says {currency}; "
            "nothing is converted.",
            f"Give {flag('map', f'{heading}=notional_currency')} if that is what it is, or {flag('ignore', heading)}.",
        )
    return Currencies(pair[1], currency if "quanto_rate" in draft.cells else pair[2])


def doubt_foreign_rate(draft: Draft, currencies: Currencies) -> None:
    if currencies.asset and not draft.cells.keys() & {"dividend_yield", "growth_rate"}:
        draft.doubt(
            "dividend_yield",
            f"The row has no rate for {currencies.asset}, which is read as 0.",
            "Give it with --map HEADING=dividend_yield or --set dividend_yield=RATE.",
        )


def _money(draft: Draft, name: str) -> tuple[float, str | None] | None:
    """Takes out a size, with the currency that its cell or its heading names."""
    if name not in draft.cells:
        return None
    cell, currency = draft.cells.pop(name), draft.columns[name].currency if name in draft.columns else None
    if isinstance(cell, str) and (match := _WITH_CURRENCY.fullmatch(cell.strip())):
        cell, currency = match[2] or match[3], match[1] or match[4]
    with draft.reading(name):
        return numbers.number(draft, name, cell), currency
    return None


def take_size(draft: Draft, kind: type[Contract], currencies: Currencies, initial: float | None) -> float | None:
    """Sets the quantity. Returns the notional's worth per unit of it, if the booking fixes that in money."""
    # A default is only for the rows that give no size at all.
    for name, other in (("quantity", "notional"), ("notional", "quantity")):
        if name in draft.defaulted and other in draft.cells and other not in draft.defaulted:
            del draft.cells[name]
    quantity, multiplier, notional = (_money(draft, name) for name in ("quantity", "multiplier", "notional"))
    notional_currency = _currency(draft, "notional_currency") or (notional[1] if notional else None)
    has_fixed_payout = kind.product in _FIXED_PAYOUT or draft.cells.get("pays") in ("cash", "asset")
    if notional and not notional[0] and (quantity or has_fixed_payout):
        notional = None
    units, unit_notional = quantity[0] if quantity else 1.0, None if has_fixed_payout else initial

    if has_fixed_payout:
        _take_payout(draft, kind, currencies, notional[0] if notional else None, notional_currency)
    elif notional and (quantity or "amount" in draft.cells):
        _doubt_second_size(draft, "quantity" if quantity else "amount")
    elif notional:
        price = _price_per_unit(draft, kind, currencies, notional_currency, initial)
        units, unit_notional = notional[0] / (price or 1.0), price or initial
    if not (quantity or notional or "amount" in draft.cells):
        for name in sorted(draft.not_applicable & {"quantity", "notional"}):
            cause = f"The row has no size under {draft.heading(name)!r}, and is read as one unit."
            draft.doubt(name, cause, f"Fill it in, or give --set {name}=SIZE.")
    draft.cells.pop("payout_currency", None)
    draft.cells["quantity"] = Resolved(_signed(draft, units) * (multiplier[0] if multiplier else 1.0))
    if multiplier and multiplier[0] <= 0:
        draft.faults.append(f"multiplier: must be positive, got {multiplier[0]:g}")
    return unit_notional


def _signed(draft: Draft, units: float) -> float:
    """An export may mark a sale twice, by its side and by a negative size."""
    side = draft.cells.pop("side", None)
    is_negative = units * (value_in(draft, "amount") or 1.0) < 0
    if side == "buy" and is_negative and "side" in draft.columns:
        heading = draft.heading("side")
        cause = f"The size is negative, but {heading!r} says that it is bought. It is read as sold."
        draft.doubt("side", cause, f"Correct the row, or give {flag('ignore', heading)}.")
    if side is None and "side" in draft.not_applicable and not is_negative:
        cause = f"The row has no side under {draft.heading('side')!r}, and is read as bought."
        draft.doubt("side", cause, "Fill it in, or give --set side=buy or --set side=sell.")
    return -units if side == "sell" and not is_negative else units


def _doubt_second_size(draft: Draft, other: str) -> None:
    heading = draft.heading("notional")
    draft.doubt(
        heading,
        f"The row has both {heading!r} and {draft.heading(other)!r}, and only the second is used.",
        f"Give {flag('ignore', heading)}, or {flag('ignore', draft.heading(other))}.",
    )


def _price_per_unit(
    draft: Draft, kind: type[Contract], currencies: Currencies, currency: str | None, initial: float | None
) -> float | None:
    """What a notional in money is divided by to give units of the asset; None if it is in those units already."""
    stated, strike = draft.units("notional") & {"asset", "money"}, value_in(draft, "strike")
    if currencies.asset and currency and currency not in currencies:
        draft.faults.append(f"notional_currency: must be {currencies.asset} or {currencies.value}, got {currency}")
        return None
    is_money = "money" in stated or (not stated and currency is not None and currency == currencies.value)
    remedy = "Give --units notional=asset or --units notional=money."
    if not is_money:
        meaning = _OTHER_NOTIONALS.get(kind.product)
        if not currencies.asset and (initial or currency):
            meaning = meaning or "a sum of money"
        if meaning and not stated:
            draft.doubt("notional", f"The notional is read as units of the asset, but may be {meaning}.", remedy)
        return None
    if kind.product == "variance_swap":
        draft.doubt("notional", "The notional is read as one of variance, but may be one of vega.", "Map it to amount.")
        return None
    price = strike if currencies.asset else initial or strike
    if not price or price < 0:
        draft.faults.append("notional: is a sum of money, so the row needs a strike to divide it by")
        return None
    if not (currencies.asset or stated):
        cause = f"The notional in {currency} is read as money, and divided by {price:g} to give units of the asset."
        draft.doubt("notional", cause, remedy)
    return price


def _take_payout(
    draft: Draft, kind: type[Contract], currencies: Currencies, notional: float | None, notional_currency: str | None
) -> None:
    """A payout in the first currency of a pair is the asset, and one in the second is cash."""
    if is_zero(draft.cells.get("amount")) and notional:
        del draft.cells["amount"]
    payout = _money(draft, "amount")
    currency = _currency(draft, "payout_currency") or (payout[1] if payout else None)
    if payout is None and notional is not None:
        payout, currency = (notional, None), currency or notional_currency
    elif payout and notional is not None and not math.isclose(abs(payout[0]), abs(notional)):
        _doubt_second_size(draft, "amount")
    elif notional is not None:
        currency = currency or notional_currency
    if payout:
        draft.cells["amount"] = Resolved(payout[0])
    if currency is None or (currencies.asset is None and currencies.value in (None, currency)):
        return
    pays = "asset" if currency == currencies.asset else "cash"
    if currency not in currencies:
        draft.faults.append(f"payout_currency: must be {' or '.join(filter(None, currencies))}, got {currency}")
    elif "pays" not in kind.model_fields:
        if pays == "asset":
            draft.faults.append(f"payout_currency: a {kind.product} pays only cash, which is {currencies.value}")
    elif "pays" in draft.columns and draft.cells["pays"] != pays:
        draft.faults.append(
            f"payout_currency: {currency} is {pays}, but the row says that it pays {draft.cells['pays']}"
        )
    else:
        draft.cells["pays"] = pays
