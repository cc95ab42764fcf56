"""Which method prices which terms. Those that need NumPy and Numba are imported when first used."""

import math
from functools import singledispatch

from crossprice.analytic import closed
from crossprice.analytic.claims import price_claim
from crossprice.analytic.geometric import price_geometric
from crossprice.analytic.jet import exp, value_of
from crossprice.analytic.result import Valued, rounding
from crossprice.contracts.terms import Average, Claim, Extreme, Live
from crossprice.errors import UnsupportedError
from crossprice.market import Model


@singledispatch
def exact(terms: Live, model: Model) -> Valued:
    raise NotImplementedError(type(terms))


exact.register(Claim, price_claim)


@exact.register
def _average(terms: Average, model: Model) -> Valued:
    if model.drops or (model.has_escrow and terms.geometric):
        raise UnsupportedError("with these cash dividends the average has no one-dimensional recursion")
    if terms.geometric:
        return price_geometric(terms, model)
    from crossprice.analytic.arithmetic import price_arithmetic

    return price_arithmetic(terms, model)


@exact.register
def _extreme(terms: Extreme, model: Model) -> Valued:
    if model.drops or model.has_escrow or (terms.dates is None and not model.flat):
        raise UnsupportedError("lookbacks need a market without cash dividends and, if continuous, flat rates and vol")
    if terms.dates is not None:
        from crossprice.analytic.extremes import price_dated_lookback

        return price_dated_lookback(terms, terms.dates, model)
    spot, strike, record = model.spot, -1.0 if terms.strike is None else terms.strike, terms.record or model.spot
    growth, variance = model.log_growth(0.0, terms.expiry), model.variance(0.0, terms.expiry)
    discount = exp(model.log_discount(0.0, terms.delivery))
    value = discount * closed.continuous_lookback(spot, growth, variance, terms.side, strike, record)
    size = value_of(value + discount * (spot * (1 + exp(growth)) + max(record, strike)))
    return Valued(value, rounding(size, value_of(growth), math.sqrt(value_of(variance))), "closed form")
