"""Barriers that are observed on dates, by backward quadrature."""

import math

import numpy as np

from crossprice._arrays import Floats
from crossprice.analytic.claims import claim_rounding, european, lines_of
from crossprice.analytic.induction import METHOD, Induction, Region, Walk
from crossprice.analytic.normal import log_ratio
from crossprice.analytic.result import Valued
from crossprice.contracts.terms import Claim, Payoff, Trigger
from crossprice.market import Model


def _bounded_in(tilt: float, claim: Claim) -> list[Payoff]:
    """The parts of `if_clear` less `if_hit` that are bounded in this numeraire."""
    parts: dict[float, list[Payoff]] = {-0.5: [], 0.5: []}
    for sign, payoff in ((1.0, claim.if_clear), (-1.0, claim.if_hit)):
        asset, cash = sign * payoff.asset, sign * payoff.cash
        if asset and payoff.below == math.inf:
            # A call stays whole. Cash that is paid however low the price falls is not bounded in asset units.
            whole = abs(cash) <= abs(asset) * payoff.above
            parts[0.5].append(Payoff(asset, cash * whole, payoff.above))
            asset, cash = 0.0, cash * (not whole)
        parts[-0.5].append(Payoff(asset, cash, payoff.above, payoff.below))
    return [*filter(None, parts[tilt])]


def price_dated_barrier(claim: Claim, trigger: Trigger, model: Model) -> Valued:
    """Pays `if_hit` in any case, plus a knock-out on the difference."""
    discount = model.discount(claim.delivery)
    value, error = discount * european(model, claim.expiry, claim.if_hit), claim_rounding(claim, model)
    for tilt, at_hit in ((-0.5, claim.at_hit.cash), (0.5, claim.at_hit.asset)):
        payoffs = _bounded_in(tilt, claim)
        if payoffs or at_hit:
            leg = _knock_out(claim, trigger, model, tilt, payoffs, at_hit)
            value, error = value + leg[0], error + leg[1]
    return Valued(0.0 if -error < value < 0 else value, error, METHOD, differentiable=False)


def _knock_out(
    claim: Claim, trigger: Trigger, model: Model, tilt: float, payoffs: list[Payoff], at_hit: float
) -> tuple[float, float]:
    dates, spot = trigger.dates or (), model.spot
    times = dates if dates[-1] == claim.expiry else (*dates, claim.expiry)
    walk, in_asset = Walk(model, times, tilt), tilt > 0
    region = Region(-walk.fall, walk.rise, walk.deviation)
    down, up, lower_growth, upper_growth = lines_of(trigger, spot)
    rebates = [at_hit * model.discount(date) * (model.forward(date) if in_asset else 1.0) for date in dates]
    unit = model.discount(claim.delivery) * (model.forward(claim.expiry) if in_asset else 1.0)
    bands = [(log_ratio(payoff.above, spot), log_ratio(payoff.below, spot)) for payoff in payoffs]
    size = max(map(abs, rebates)) + unit * sum(
        abs(p.asset if in_asset else p.cash or p.asset * p.below) for p in payoffs
    )
    if not size:
        return 0.0, 0.0

    def payment(x: Floats, side: Floats) -> Floats:
        total = np.zeros_like(x)
        for payoff, (low, high) in zip(payoffs, bands, strict=True):
            price = spot * np.exp(np.clip(x, max(low, -600), min(high, 600)))
            amount = payoff.asset + payoff.cash / price if in_asset else payoff.asset * price + payoff.cash
            total += np.where((low < side) & (side < high), amount, 0.0)
        return total * (unit / size)

    induction = Induction(len(times))
    for index in reversed(range(len(times))):
        last, watched = index == len(times) - 1, index < len(dates)
        lower = lower_growth * times[index] - down if watched else -math.inf
        upper = upper_growth * times[index] + up if watched else math.inf
        drift, deviation = (0.0, 0.0) if last else (walk.drifts[index + 1], walk.deviations[index + 1])

        def on_date(x: Floats, side: Floats) -> Floats:
            alive = (lower < side[:, 0]) & (side[:, 0] < upper)
            values = np.full_like(x, rebates[index] / size if watched else 0.0)
            values[alive] = payment(x[alive], side[alive]) if last else induction.expect(x[alive] + drift, deviation)
            return values

        cuts = [lower, upper, *(edge for band in bands if last for edge in band)]
        induction.fit(on_date, region, cuts, min(deviation, 1.0), -drift)
    return size * induction.expect_at(walk.drifts[0], walk.deviations[0]), size * induction.error
