"""One phase of a claim, solved from its end back to its start."""

import itertools
import math

import numpy as np

from crossprice._arrays import Floats
from crossprice.pde.events import Events, Layers
from crossprice.pde.grid import Grid, Rough
from crossprice.pde.phases import Phase
from crossprice.pde.schemes import NO_FLOORS, advance, stage_fractions


class Sweep:
    def __init__(self, events: Events, phase: Phase, grid: Grid) -> None:
        self.events, self.claim, self.phase, self.grid = events, events.claim, phase, grid
        self._absorbing = phase.dates is None
        walls = dict(zip(phase.sides, grid.anchors, strict=False))
        self.span = walls.get(0, 0), walls.get(1, grid.whole[1])
        # What a hit turns the claim into lives on both sides of the barriers; an accruing payoff dies at them.
        self._other_span = self.span if self.claim.accrual else grid.whole
        self.main = np.empty(0)
        self._other: Floats | None = None
        self.exercised: list[tuple[float, float, float]] = []

    def _frame(self, times: Floats) -> tuple[Floats, Floats]:
        """The phase's frame, but on the barriers of the market in hand, which an escrow moves when it is bumped."""
        sides = self.phase.sides
        if not (sides and self.events.model.has_escrow):
            return self.phase.frame(times)
        shift = self.events.level(sides[0], times)
        return shift, (self.events.level(1, times) - shift) / self.phase.alive[1] if len(sides) > 1 else np.ones_like(
            times
        )

    def frame_at(self, time: float) -> tuple[float, float]:
        shift, stretch = self._frame(np.array([time]))
        return float(shift[0]), float(stretch[0])

    def run(self, layers: Layers, times: Floats, reached: list[int], scheme: str) -> Layers:
        phase, grid, events, model = self.phase, self.grid, self.events, self.events.model
        self.main = self._on_grid(layers.main, self.span)
        self._other = layers.other and self._on_grid(layers.other, self._other_span)
        later, earlier = times[:-1], times[1:]
        shift, stretch = self._frame(times)
        variance, mean_stretch = model.variance(earlier, later), (stretch[:-1] + stretch[1:]) / 2
        drift = model.log_growth(earlier, later) + phase.cone.tilt * variance + np.diff(shift)
        steps = np.column_stack([np.sqrt(variance), 0 * drift, drift, np.diff(stretch)]) / mean_stretch[:, None]
        stages = later[:, None] + (earlier - later)[:, None] * stage_fractions(scheme)
        stages[:, 2] = earlier
        rebates = np.zeros((*stages.shape, 2))
        for side in phase.sides if self._absorbing and self.claim.at_hit else ():
            rebates[..., side] = events.value(self.claim.at_hit, events.level(side, stages), stages)
        floors = self._floors(stages)
        dates = frozenset(phase.dates or ())
        alive = grid.mask(*phase.alive) if dates else None
        for first, last in itertools.pairwise(reached):
            part = slice(first, last)
            self._advance(steps[part], rebates[part], floors[part], scheme, earlier[part])
            if last < reached[-1]:
                time = float(times[last])
                self._on_date(time, shift[last], stretch[last], alive if time in dates else None)
        return self._result()

    def _on_grid(self, layer: Rough, span: tuple[int, int]) -> Floats:
        shift, stretch = self.frame_at(self.phase.end)
        in_frame = Rough(lambda y: layer.at(shift + stretch * y), (np.asarray(layer.breaks) - shift) / stretch)
        right = self.claim.exercise
        # A floor would cut off the uneven weights next to a wall.
        return self.grid.project(in_frame, span, () if right and right.dates is None else self.grid.anchors)

    def _floors(self, stages: Floats) -> Floats:
        right = self.claim.exercise
        if right is None or right.dates:
            return NO_FLOORS
        constant, factor, power = self.events.coefficients(right.payoff, stages, self.events.lag)
        shift, stretch = (part.reshape(stages.shape) for part in self._frame(stages.ravel()))
        return np.stack([constant, factor * np.exp(power * shift), power * stretch], axis=-1)

    def _on_date(self, time: float, shift: float, stretch: float, alive: Floats | None) -> None:
        events, grid, right = self.events, self.grid, self.claim.exercise
        if time in events.fixings:
            in_range = grid.mask(*((edge - shift) / stretch for edge in events.range(time)))
            self.main = events.fixing(self.main, self._other, in_range)
        if right and time in events.exercise_dates:
            gain = events.value(right.payoff, shift + stretch * grid.nodes, time, events.lag)
            layer, span = (self._other, grid.whole) if right.after_hit else (self.main, self.span)
            assert layer is not None
            if self.claim.at_hit.cash < 0 or self.claim.if_hit.cash < 0:  # Exercise for nothing avoids the rebate.
                layer[:] = grid.at_least(layer, np.zeros_like(layer), span)[0]
            pays = grid.nodes[gain > layer]
            layer[:], roots = grid.at_least(layer, gain, span)
            if pays.size:
                ends = np.concatenate([pays, roots])
                self._record(np.array([time]), ends.min(keepdims=True), ends.max(keepdims=True))
        if alive is not None:
            hit = 0.0 if self._other is None else self._other
            if self.claim.at_hit:
                hit = hit + events.value(self.claim.at_hit, shift + stretch * grid.nodes, time)
            if right and right.dates is None and not right.after_hit:
                # An American is exercised an instant before it is knocked out, if that pays more.
                hit = np.maximum(
                    hit, events.value(right.payoff, shift + stretch * grid.nodes, time, events.lag).clip(0)
                )
            self.main = hit + alive * (self.main - hit)

    def _record(self, times: Floats, lowest: Floats, highest: Floats) -> None:
        (shift, stretch), nodes = self._frame(times), self.grid.nodes
        low, high = (
            self.events.origin * np.exp(shift + stretch * y) + self.events.model.escrow(times)
            for y in (lowest, highest)
        )
        # A region that reaches the end of the grid goes on for ever.
        low, high = np.where(lowest <= nodes[1], 0.0, low), np.where(highest >= nodes[-2], math.inf, high)
        self.exercised += [(*row,) for row in np.column_stack([times, low, high])[lowest <= highest].tolist()]

    def _advance(self, steps: Floats, rebates: Floats, floors: Floats, scheme: str, ends: Floats) -> None:
        right, nodes, inside = self.claim.exercise, self.grid.nodes, slice(self.span[0], self.span[1] + 1)
        after_hit = bool(right and right.after_hit)

        def edges(values: Floats, walls: Floats) -> Floats | None:
            """Far boundaries keep their values; barriers take theirs from `walls`."""
            if not self._absorbing:
                return None
            at_barrier = [side in self.phase.sides for side in (0, 1)]
            return np.where(at_barrier, walls, values[[*self.span]])

        if self._other is not None and self.claim.accrual:
            advance(self._other[inside], nodes[inside], steps, scheme, edges(self._other, rebates))
        elif self._other is not None:
            trace = advance(
                self._other, nodes, steps, scheme, floors=floors if after_hit else NO_FLOORS, watched=self.span
            )
            rebates = rebates + trace[..., :2]
        floors = NO_FLOORS if after_hit else floors
        watched = (0, 0) if floors.size else None
        main_trace = advance(
            self.main[inside], nodes[inside], steps, scheme, edges(self.main, rebates), floors=floors, watched=watched
        )
        if right and right.dates is None:
            self._record(ends, *(trace if after_hit else main_trace)[:, 2, 2:].T)

    def _result(self) -> Layers:
        grid, time = self.grid, self.phase.start
        shift, stretch = self.frame_at(time)

        def off_grid(values: Floats, span: tuple[int, int]) -> Rough:
            return Rough(lambda x: grid.interpolate(values, (x - shift) / stretch, span), shift + stretch * grid.nodes)

        layers = Layers(
            off_grid(self.main, self.span), None if self._other is None else off_grid(self._other, self._other_span)
        )
        return self.events.observed(time, layers) if self._absorbing else layers
