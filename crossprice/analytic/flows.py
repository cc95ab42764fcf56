"""Linear products: the expected value of each cash flow."""

import math
from collections.abc import Callable
from functools import partial

from crossprice.analytic.result import EPSILON, Valued
from crossprice.contracts.terms import Claim, Flow, Flows, Payoff
from crossprice.errors import UnsupportedError
from crossprice.market import Model


def _forward(model: Model, time: float) -> float:
    """With cash dividends that drop the price, its floor at 0 makes even the forward an option."""
    if not any(ex <= time for ex in model.drops) or not model.variance(0.0, time):
        return model.without_noise(time)
    from crossprice.analytic.dated import price_on_dates

    return price_on_dates(Claim(time, time, Payoff(asset=1.0)), model).value / model.discount(time)


def _quantity(flow: Flow, model: Model, price: Callable[[float], float]) -> float:
    """It is linear in the prices, so their means give its mean."""
    match flow.kind:
        case "cash":
            return 1.0
        case "interest":
            return math.expm1(-model.log_discount(flow.start, flow.end))
        case "price":
            return price(flow.end)
    nodes = model.dividend_nodes(flow.start, flow.end, flow.kind == "reinvested")
    return sum(cash + (share and share * price(time)) for time, share, cash in nodes)


def _mean_inverse(mean: float, variance: float, escrow: float) -> float:
    """E[1 / (X + escrow)] for a lognormal X. The trapezoid rule is exact to rounding on so smooth an integrand."""
    deviation = math.sqrt(variance)
    step = 0.25 / max(deviation, 1.0)
    draws = (k * step for k in range(-int((9 + deviation) / step), int(9 / step)))
    terms = (math.exp(-z * z / 2) / (mean * math.exp(deviation * z - variance / 2) + escrow) for z in draws)
    return step * math.fsum(terms) / math.sqrt(2 * math.pi)


def expected(flow: Flow, model: Model) -> float:
    quantity = _quantity(flow, model, partial(_forward, model))
    if flow.per is None:
        return flow.amount * quantity * (1.0 if flow.times is None else _forward(model, flow.times))
    if flow.per and model.drops:
        raise UnsupportedError("when the price drops by cash dividends, a ratio of prices has no mean in closed form")
    if not (flow.per and model.has_escrow):
        # Returns after `per` are independent of the price then, so the mean of the ratio is the ratio of the means.
        return flow.amount * quantity / _forward(model, flow.per)
    # Given the lognormal part X at `per`, the quantity's mean is a multiple of X plus what the escrow gives.
    escrow, certain = model.escrow(flow.per), _quantity(flow, model, model.escrow)
    mean = model.spot * math.exp(model.log_growth(0.0, flow.per))
    inverse = _mean_inverse(mean, model.variance(0.0, flow.per), escrow) if escrow or certain else 0.0
    return flow.amount * ((quantity - certain) / mean * (1 - escrow * inverse) + certain * inverse)


def price_flows(terms: Flows, model: Model) -> Valued:
    values = [expected(flow, model) * model.discount(flow.paid) for flow in terms.flows]
    error = sum(
        abs(value) * (1e-9 if flow.kind in ("dividends", "reinvested") or model.ex_dates else 32 * EPSILON)
        for flow, value in zip(terms.flows, values, strict=True)
    )
    return Valued(math.fsum(values), error, "expected cash flows", differentiable=False)
