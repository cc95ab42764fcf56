"""Vanillas, digitals, barriers, touches and range accruals on the grid.

Two layers are solved. `main` is the claim while nothing has been hit. `other` is what it turns into at a hit, so that
a knock-in is solved as a knock-in; or, for an accrual, the payoff that each fixing earns a share of.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from crossprice._arrays import Floats
from crossprice.contracts.terms import NOTHING, Claim, Payoff
from crossprice.market import Model
from crossprice.pde.grid import Grid, Resolution, Rough, time_grid
from crossprice.pde.phases import Cone, Phase, layout_of, plan
from crossprice.pde.problem import Solution
from crossprice.pde.schemes import CODES, DIRICHLET, march, stage_fractions

_NO_NODES = np.empty(0, dtype=np.int64)
_ZERO = Rough(np.zeros_like)
_COARSEST_STEPS = 6


def _parts(payoff: Payoff) -> tuple[Payoff, Payoff]:
    """The payoff as one part that is bounded in cash plus one that is bounded in units of the asset."""
    if not payoff.asset or payoff.below < math.inf:
        return payoff, NOTHING
    if abs(payoff.cash) <= abs(payoff.asset) * payoff.above:
        return NOTHING, payoff
    return replace(payoff, asset=0.0), replace(payoff, cash=0.0)


class ClaimProblem:
    def __init__(self, claim: Claim, model: Model) -> None:
        self._legs = [_Leg(claim, Cone(model, -0.5, claim.trigger))]
        if model.variance(0.0, claim.expiry) > 1 and not claim.coupons:
            # No grid follows exp(x) over many deviations of this size, so keep every solution bounded.
            parts = zip(*map(_parts, (claim.if_clear, claim.if_hit, claim.at_hit)), strict=True)
            self._legs = [
                _Leg(replace(claim, if_clear=clear, if_hit=hit, at_hit=now), Cone(model, tilt, claim.trigger))
                for tilt, (clear, hit, now) in zip((-0.5, 0.5), parts, strict=True)
                if clear or hit or now
            ] or self._legs
        most = max(model.discount(claim.delivery), 1.0)
        prepaid = max(model.forward(claim.expiry) * model.discount(claim.delivery), model.spot)
        self.size = sum(
            abs(p.asset) * prepaid + abs(p.cash) * most for p in (claim.if_clear, claim.if_hit, claim.at_hit)
        )
        if claim.coupons:
            self.size += most * (abs(claim.coupons.earned) + abs(claim.coupons.amount) * len(claim.coupons.dates))
        self.smoothness = min(leg.smoothness for leg in self._legs)

    def solve(self, model: Model, resolution: Resolution) -> Solution:
        legs = [leg.solve(model, resolution) for leg in self._legs]

        def around(centre: float) -> Callable[[float], float]:
            parts = [leg.around(centre) for leg in legs]
            return lambda spot: sum(part(spot) for part in parts)

        return Solution(around, legs[0].nodes, legs[0].steps, sum(leg.work for leg in legs))


class _Leg:
    """A claim in one numeraire, with the grids of its phases laid out."""

    def __init__(self, claim: Claim, cone: Cone) -> None:
        self.claim, self.cone = claim, cone
        fixings = claim.accrual or claim.coupons
        self.fixings = frozenset(fixings.dates if fixings else ())
        self.phases = []
        for phase in plan(claim, cone):
            inside = [date for date in self.fixings if phase.start < date < phase.end]
            events = np.unique([phase.start, *(phase.dates or ()), *inside, phase.end])
            layout = layout_of(phase, claim, events, beyond_barriers=bool(claim.if_hit))
            self.phases.append((phase, events, layout, _COARSEST_STEPS * (1 + phase.travel)))
        self.smoothness = min(1.0, *(width for _, width, _ in self.phases[0][2].foci))

    def solve(self, model: Model, resolution: Resolution) -> Solution:
        claim, cone = self.claim, self.cone
        money = _Deflator(model, cone)
        main = money.at_expiry(claim, claim.if_clear)
        other = money.at_expiry(claim, claim.if_hit) if claim.if_hit else None
        if claim.accrual:
            main, other = _combine(lambda x, v, share=claim.accrual.earned: share * v, main), main
        nodes = steps = work = 0
        for phase, events, layout, coarsest in reversed(self.phases):
            sweep = _Sweep(self, phase, Grid(layout, resolution.space), money)
            times, reached = time_grid(events, coarsest, resolution.time)
            sweep.start(main, other)
            sweep.run(times, reached, resolution.scheme)
            main, other = sweep.result()
            size = sweep.grid.nodes.size
            nodes, steps, work = max(nodes, size), steps + reached[-1], work + size * reached[-1] * (1 + bool(other))
        earned = claim.coupons.earned * model.discount(claim.delivery) if claim.coupons else 0.0

        def around(centre: float) -> Callable[[float], float]:
            shift, stretch = sweep.phase.frame_at(0.0)
            local = sweep.grid.local(sweep.main, (cone.log(centre) - shift) / stretch, sweep.span)
            power = cone.tilt + 0.5
            return lambda spot: earned + (spot / model.spot) ** power * local((cone.log(spot) - shift) / stretch)

        return Solution(around, nodes, steps, work)


def _combine(rule: Callable[..., Floats], *parts: Rough, breaks: tuple[float, ...] = ()) -> Rough:
    every = np.concatenate([breaks, *(part.breaks for part in parts)])
    return Rough(lambda x: rule(x, *(part.at(x) for part in parts)), every)


class _Deflator:
    """Turns payments into the grid's units, in which values are martingales and today's value is the price."""

    def __init__(self, model: Model, cone: Cone) -> None:
        self.model, self.cone = model, cone

    def value(self, payoff: Payoff, x: Floats, fixed: Floats, paid: Floats) -> Floats:
        """`asset * S + cash` at log price x, fixed and paid at these times."""
        model, discount = self.model, self.model.log_discount(0.0, paid)
        if self.cone.tilt > 0:
            cash = payoff.cash * np.exp(np.minimum(-x, 600.0)) if payoff.cash else np.zeros_like(x)
            return (payoff.asset * model.spot + cash) * np.exp(discount + model.log_growth(0.0, fixed))
        return (payoff.asset * model.spot * np.exp(np.minimum(x, 600.0)) + payoff.cash) * np.exp(discount)

    def at_expiry(self, claim: Claim, payoff: Payoff) -> Rough:
        low, high = self.cone.log(payoff.above), self.cone.log(payoff.below)
        dates = np.array([claim.expiry]), np.array([claim.delivery])
        return Rough(lambda x: self.value(payoff, x.clip(low, high), *dates) * ((low < x) & (x < high)), (low, high))


class _Sweep:
    """One phase, solved from its end back to its start."""

    def __init__(self, leg: _Leg, phase: Phase, grid: Grid, money: _Deflator) -> None:
        self.leg, self.claim, self.phase, self.grid, self.money = leg, leg.claim, phase, grid, money
        self.absorbing = phase.dates is None
        walls = dict(zip(phase.sides, grid.anchors, strict=False))
        self.span = walls.get(0, 0), walls.get(1, grid.whole[1])
        # What a hit turns the claim into lives on both sides of the barriers; an accruing payoff dies at them.
        self.other_span = self.span if self.claim.accrual else grid.whole
        self.main = np.empty(0)
        self.other: Floats | None = None

    def _after_hit(self, time: float, other: Rough | None) -> Rough:
        when = np.array([time])
        becomes = other if other and not self.claim.accrual else _ZERO
        return _combine(lambda x, v: v + self.money.value(self.claim.at_hit, x, when, when), becomes)

    def _watched(self, time: float, clear: Rough, hit: Rough) -> Rough:
        shift, stretch = self.phase.frame_at(time)
        low, high = (shift + stretch * wall for wall in self.phase.alive)
        return _combine(lambda x, v, w: np.where((low < x) & (x < high), v, w), clear, hit, breaks=(low, high))

    def _fixing(self, main: Floats, other: Floats | None, in_range: Floats) -> Floats:
        claim = self.claim
        if claim.coupons:
            return main + claim.coupons.amount * self.money.model.discount(claim.delivery)
        assert claim.accrual and other is not None
        return main + claim.accrual.weight * (1 - in_range if claim.accrual.outside else in_range) * other

    def _range(self) -> tuple[float, float]:
        accrual, log = self.claim.accrual, self.leg.cone.log
        return (log(accrual.lower), log(accrual.upper)) if accrual else (-math.inf, math.inf)

    def start(self, main: Rough, other: Rough | None) -> None:
        """Events at the phase's very end join the payoff before it is projected: two masks must not overlap."""
        end = self.phase.end
        if end in self.leg.fixings:
            low, high = self._range()
            main = _combine(
                lambda x, v, w: self._fixing(v, w, 1.0 * ((low < x) & (x < high))),
                main,
                other or _ZERO,
                breaks=(low, high),
            )
        if self.phase.dates and self.phase.dates[-1] == end:
            main = self._watched(end, main, self._after_hit(end, other))
        shift, stretch = self.phase.frame_at(end)

        def on_grid(layer: Rough, span: tuple[int, int]) -> Floats:
            in_frame = Rough(lambda y: layer.at(shift + stretch * y), (np.asarray(layer.breaks) - shift) / stretch)
            return self.grid.project(in_frame, span, self.grid.anchors)

        self.main, self.other = on_grid(main, self.span), other and on_grid(other, self.other_span)

    def run(self, times: Floats, reached: list[int], scheme: str) -> None:
        phase, grid, model = self.phase, self.grid, self.money.model
        later, earlier = times[:-1], times[1:]
        shift, stretch = phase.frame(times)
        variance, mean_stretch = model.variance(earlier, later), (stretch[:-1] + stretch[1:]) / 2
        drift = model.log_growth(earlier, later) + phase.cone.tilt * variance + np.diff(shift)
        steps = np.column_stack([np.sqrt(variance), 0 * drift, drift, np.diff(stretch)]) / mean_stretch[:, None]
        stages = later[:, None] + (earlier - later)[:, None] * stage_fractions(scheme)
        rebates = np.zeros((*stages.shape, 2))
        for side in phase.sides if self.absorbing and self.claim.at_hit else ():
            rebates[..., side] = self.money.value(self.claim.at_hit, phase.cone.level(side, stages), stages, stages)
        dates = frozenset(phase.dates or ())
        alive = grid.mask(*phase.alive) if dates else None
        for first, last in itertools.pairwise(reached):
            self._advance(steps[first:last], rebates[first:last], CODES[scheme])
            time = times[last]
            if last < reached[-1] and time in self.leg.fixings:
                in_range = grid.mask(*((edge - shift[last]) / stretch[last] for edge in self._range()))
                self.main = self._fixing(self.main, self.other, in_range)
            if alive is not None and time in dates:
                hit = 0.0 if self.other is None else self.other
                if self.claim.at_hit:
                    when = times[last : last + 1]
                    hit = hit + self.money.value(
                        self.claim.at_hit, shift[last] + stretch[last] * grid.nodes, when, when
                    )
                self.main = hit + alive * (self.main - hit)

    def _advance(self, steps: Floats, rebates: Floats, scheme: int) -> None:
        if self.other is not None and self.claim.accrual:
            self._march(self.other, self.span, steps, scheme, rebates)
        elif self.other is not None:
            rebates = rebates + self._march(self.other, self.grid.whole, steps, scheme, None)
        self._march(self.main, self.span, steps, scheme, rebates)

    def _march(self, values: Floats, span: tuple[int, int], steps: Floats, scheme: int, walls: Floats | None) -> Floats:
        """Far boundaries keep their values; barriers take theirs from `walls`, or are watched if that is None."""
        part = slice(span[0], span[1] + 1)
        edges = np.empty((len(steps), 3, 2))
        edges[:] = values[span[0]], values[span[1]]
        if walls is not None and self.absorbing:
            for side in self.phase.sides:
                edges[..., side] = walls[..., side]
        watched = np.array(self.span) if walls is None else _NO_NODES
        return march(values[part], self.grid.nodes[part], steps, scheme, edges, DIRICHLET, watched)

    def result(self) -> tuple[Rough, Rough | None]:
        """The layers at the phase's start, as functions of the log price."""
        grid, time = self.grid, self.phase.start
        shift, stretch = self.phase.frame_at(time)

        def off_grid(values: Floats, span: tuple[int, int]) -> Rough:
            return Rough(lambda x: grid.interpolate(values, (x - shift) / stretch, span), shift + stretch * grid.nodes)

        main, other = (
            off_grid(self.main, self.span),
            None if self.other is None else off_grid(self.other, self.other_span),
        )
        if self.absorbing:
            main = self._watched(time, main, self._after_hit(time, other))
            if other and self.claim.accrual:
                other = self._watched(time, other, _ZERO)
        return main, other
