"""How a desk books a trade: its side and its size, turned into `quantity`, `amount` and `pays`."""

import math
from typing import NamedTuple

from crossprice.books import numbers
from crossprice.books.currencies import Currencies, split_currency, take_code
from crossprice.books.draft import Draft
from crossprice.books.levels import value_in
from crossprice.books.notation import is_zero
from crossprice.books.values import Resolved
from crossprice.contracts import Contract
from crossprice.doubts import flag

# These pay a fixed amount, so their notional is that amount.
_FIXED_PAYOUT = ("touch", "digital", "range_digital", "corridor", "cliquet")
# Desks mean something else than units of the asset by the notional of these.
_OTHER_NOTIONALS = {"variance_swap": "a vega notional", "equity_swap": "a sum of money"}


def _money(draft: Draft, name: str, currencies: Currencies) -> tuple[float, str | None] | None:
    """Takes out a size, with the currency that its cell or its heading names."""
    if name not in draft.cells:
        return None
    cell, currency = split_currency(draft, name)
    del draft.cells[name]
    with draft.reading(name):
        return numbers.number(draft, name, cell), currencies.code_of(currency)
    return None


class Size(NamedTuple):
    """What `Trade` keeps of the booking, under the same names."""

    unit_notional: float | None
    multiplier: float


def take_size(draft: Draft, kind: type[Contract], currencies: Currencies, initial: float | None) -> Size:
    """Sets the quantity, and for a fixed payout the amount."""
    # A default is only for the rows that give no size at all.
    for name, other in (("quantity", "notional"), ("notional", "quantity")):
        if name in draft.defaulted and other in draft.cells and other not in draft.defaulted:
            del draft.cells[name]
    quantity, multiplier, notional = (
        _money(draft, name, currencies) for name in ("quantity", "multiplier", "notional")
    )
    notional_currency = take_code(draft, "notional_currency") or (notional[1] if notional else None)
    has_fixed_payout = kind.product in _FIXED_PAYOUT or draft.cells.get("pays") in ("cash", "asset")
    if notional and not notional[0] and (quantity or has_fixed_payout):
        notional = None
    if notional and quantity and not quantity[0]:
        quantity = None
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
    if not has_fixed_payout:
        _take_rebate(draft, abs(draft.cells["quantity"]))
    return Size(unit_notional, multiplier[0] if multiplier else 1.0)


def _take_rebate(draft: Draft, units: float) -> None:
    """A contract's rebate is for one unit. A desk's is often for the whole trade."""
    rebate, spot = value_in(draft, "rebate"), value_in(draft, "spot")
    if rebate and units and "total" in draft.units("rebate"):
        draft.cells["rebate"] = Resolved(rebate / units)
    elif rebate and spot and units > 1 and abs(rebate) > spot and "per-unit" not in draft.units("rebate"):
        cause = f"The rebate {rebate:g} is more than the spot, and is read as paid on each of {units:,g} units."
        draft.doubt("rebate", cause, "Give --units rebate=total or --units rebate=per-unit.")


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
    payout = _money(draft, "amount", currencies)
    currency = take_code(draft, "payout_currency") or (payout[1] if payout else None)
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
