"""What moved between two runs, for revalidation."""

from collections.abc import Iterator

from crossprice.results import Price, Results, TradeResult
from crossprice.results.rules import band_of

_FALSE_ALARM = 1e-3


def differences(old: Results, new: Results) -> list[str]:
    """Numbers that moved by more than their errors allow, changed verdicts and inputs, and trades that came or went."""
    before, after = ({trade.id: trade for trade in results.trades} for results in (old, new))
    numbers = sum(1 + len(price.greeks or ()) for trade in new.trades for price in trade.prices)
    lines = [f"verdict: {old.verdict} -> {new.verdict}"] * (old.verdict != new.verdict)
    lines += [
        f"{name!r}: only in the {which} results"
        for which, ours, theirs in (("old", before, after), ("new", after, before))
        for name in ours
        if name not in theirs
    ]
    return lines + [
        f"{name!r}: {line}"
        for name in before
        if name in after
        for line in _of_trade(before[name], after[name], _FALSE_ALARM / max(numbers, 1))
    ]


def _of_trade(old: TradeResult, new: TradeResult, rate: float) -> Iterator[str]:
    if old.verdict != new.verdict:
        yield f"verdict {old.verdict} -> {new.verdict}"
    inputs = [
        {"product": trade.product, **trade.contract, **trade.market, "reported": trade.reported} for trade in (old, new)
    ]
    for name in dict.fromkeys([*inputs[0], *inputs[1]]):
        if inputs[0].get(name) != inputs[1].get(name):
            yield (
                f"input {name} {str(inputs[0].get(name, 'default'))[:40]} -> {str(inputs[1].get(name, 'default'))[:40]}"
            )
    was, now = (
        {price.method if price.approximate else price.engine: price for price in trade.prices} for trade in (old, new)
    )
    for method in dict.fromkeys([*was, *now]):
        statuses = [prices[method].status if method in prices else "absent" for prices in (was, now)]
        if statuses[0] != statuses[1]:
            yield f"{method} {statuses[0]} -> {statuses[1]}"
        elif statuses[0] == "ok":
            first, second = (_with_bands(prices[method], rate) for prices in (was, now))
            for name in (name for name in first if name in second):
                (a, a_band), (b, b_band) = first[name], second[name]
                if abs(b - a) > a_band + b_band:
                    yield (
                        f"{method} {name} {a:.10g} -> {b:.10g} (moved {b - a:+.3g}, errors allow {a_band + b_band:.2g})"
                    )


def _with_bands(price: Price, rate: float) -> dict[str, tuple[float, float]]:
    values, errors = (
        {"price": price.value or 0.0, **(price.greeks or {})},
        {"price": price.error or 0.0, **(price.greek_errors or {})},
    )
    return {
        name: (value, band_of(errors.get(name, 0.0), price.degrees_of_freedom, rate)) for name, value in values.items()
    }
