"""The products, their fields and their engines, as the code declares them."""

from pydantic import BaseModel

from crossprice import pricing
from crossprice.books import BUILT_IN, read_book
from crossprice.books.fields import kinds_of
from crossprice.contracts import Contract


def summary_of(model: type[BaseModel]) -> str:
    return (model.__doc__ or "").strip().splitlines()[0]


def own_fields(kind: type[Contract]) -> list[str]:
    return [name for name in kind.model_fields if name not in Contract.model_fields]


def fields_of(model: type[BaseModel]) -> list[tuple[str, str, str]]:
    """Each field's name, default and meaning."""
    rows = []
    for name, info in model.model_fields.items():
        default = (
            "required"
            if info.is_required()
            else ""
            if info.default in (None, ())
            else f"{info.default:g}"
            if isinstance(info.default, float)
            else str(info.default).lower()
            if isinstance(info.default, bool)
            else str(info.default)
        )
        choices = (
            next((kind for kind in kinds_of(model)[name] if isinstance(kind, tuple)), ())
            if "schedule" not in kinds_of(model)[name]
            else ()
        )
        rows.append((name, default, (info.description or "") + (f" One of: {', '.join(choices)}." if choices else "")))
    return rows


def engines_of(product: str) -> list[str]:
    """Those that take the product's examples in the built-in book."""
    trades = [trade for trade in read_book(BUILT_IN).trades if trade.contract.product == product]
    return list(
        dict.fromkeys(engine for trade in trades for engine in pricing.engines_for(trade.contract, trade.market))
    )
