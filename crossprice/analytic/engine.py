"""The analytic engine: closed forms, series and quadrature."""

import math

from crossprice.analytic.greeks import greeks_of
from crossprice.analytic.methods import Method, approximations, exact
from crossprice.contracts import Contract
from crossprice.contracts.terms import Live
from crossprice.estimate import Estimate
from crossprice.market import Model
from crossprice.settings import Settings


def price(contract: Contract, terms: Live, model: Model, settings: Settings) -> Estimate:
    return _estimate(exact, contract, terms, model, settings)


def approximate(name: str, contract: Contract, terms: Live, model: Model, settings: Settings) -> Estimate:
    return _estimate(approximations(terms, model)[name], contract, terms, model, settings)


def _estimate(method: Method, contract: Contract, terms: Live, model: Model, settings: Settings) -> Estimate:
    base = method(terms, model)
    greeks, errors = greeks_of(method, contract, terms, model, base) if settings.greeks else ({}, {})
    if greeks:
        # Per unit of the forward for expiry; and the spot hedge when the premium is paid in the asset.
        carry = math.exp(-model.log_growth(0.0, terms.expiry))
        greeks["forward_delta"], errors["forward_delta"] = greeks["delta"] * carry, errors["delta"] * carry
        greeks["premium_adjusted_delta"] = greeks["delta"] - base.value / model.price
        errors["premium_adjusted_delta"] = errors["delta"] + base.error / model.price
    return Estimate(
        engine="analytic",
        method=base.method,
        value=base.value,
        error=base.error,
        approximate=method is not exact,
        greeks=greeks,
        greek_errors=errors,
    )
