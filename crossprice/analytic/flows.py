"""Linear products: the expected value of each cash flow."""

import math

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


def expected(flow: Flow, model: Model) -> float:
    if flow.per and (model.drops or model.has_escrow):
        raise UnsupportedError("with cash dividends, the mean of a ratio of prices has no closed form")
    match flow.kind:
        case "cash":
            quantity = 1.0
        case "interest":
            quantity = math.expm1(-model.log_discount(flow.start, flow.end))
        case "price":
            quantity = _forward(model, flow.end)
        case _:
            nodes = model.dividend_nodes(flow.start, flow.end, flow.kind == "reinvested")
            quantity = sum(cash + (share and share * _forward(model, time)) for time, share, cash in nodes)
    # Returns after `per` are independent of the price then, so the mean of the ratio is the ratio of the means.
    factor = 1.0 if flow.times is None else _forward(model, flow.times)
    return flow.amount * quantity * factor / (1.0 if flow.per is None else _forward(model, flow.per))


def price_flows(terms: Flows, model: Model) -> Valued:
    values = [expected(flow, model) * model.discount(flow.paid) for flow in terms.flows]
    error = sum(
        abs(value) * (1e-9 if flow.kind in ("dividends", "reinvested") or model.drops else 32 * EPSILON)
        for flow, value in zip(terms.flows, values, strict=True)
    )
    return Valued(math.fsum(values), error, "expected cash flows", differentiable=False)
