"""Dividend yield curves implied by dividends, by futures prices, and by put-call parity.

Each returns the `dividend_yield` that, with the market's own rates and no discrete dividends, gives back the inputs.
"""

import math
from collections.abc import Sequence

from crossprice.errors import InputError
from crossprice.market.curve import PERIODS, Curve
from crossprice.market.quotes import Market


def dividend_curve_from_futures(market: Market, *, times: Sequence[float], prices: Sequence[float]) -> Curve:
    """With rates known in advance, a futures price is the forward.

    >>> market = Market(spot=100, vol=0.2, rate=0.05)
    >>> curve = dividend_curve_from_futures(market, times=[0.5, 1], prices=[101, 102])
    >>> round(market.replace(dividend_yield=curve).forward(0, 1), 9)
    102.0
    """
    if len(prices) != len(times):
        raise InputError(f"prices: {len(times)} are needed, one per time, got {len(prices)}")
    bare = market.replace(dividend_yield=0.0, dividend_times=(), dividend_amounts=(), dividend_pay_times=())
    yields = []
    for time, price in zip(times, prices, strict=True):
        if not (time > 0 and price > 0):
            raise InputError(f"times: each needs a time after 0 and a positive forward, got {price:.6g} at {time}")
        income, periods = math.log(bare.forward(0, time) / price), PERIODS.get(market.compounding)
        if market.compounding == "simple":
            yields.append(math.expm1(income) / time)
        else:
            yields.append(periods * math.expm1(income / time / periods) if periods else income / time)
    return Curve(times=times, values=yields)


def dividend_curve_from_dividends(market: Market, *, times: Sequence[float] | None = None) -> Curve:
    """From the market's own discrete dividends and yield, at `times` (default the ex-dates still to come)."""
    times = [time for time in market.dividend_times if time > 0] if times is None else times
    return dividend_curve_from_futures(market, times=times, prices=[market.forward(0, time) for time in times])


def dividend_curve_from_parity(
    market: Market, *, times: Sequence[float], strikes: Sequence[float], calls: Sequence[float], puts: Sequence[float]
) -> Curve:
    """From one pair of European options per expiry: call - put = discount x (forward - strike)."""
    for name, column in (("strikes", strikes), ("calls", calls), ("puts", puts)):
        if len(column) != len(times):
            raise InputError(f"{name}: {len(times)} are needed, one per time, got {len(column)}")
    quotes = zip(times, strikes, calls, puts, strict=True)
    forwards = [strike + (call - put) / market.discount(0, time) for time, strike, call, put in quotes]
    return dividend_curve_from_futures(market, times=times, prices=forwards)
