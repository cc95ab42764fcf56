"""What the estimator needs from a product."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from crossprice._arrays import Floats, Ints
from crossprice.montecarlo.paths import Paths


class Simulation(ABC):
    """Turns normal draws into discounted payoffs, and into control variates with known means."""

    method: str
    paths: Paths
    dimensions: int
    control_means: Sequence[float] = ()
    # Dimensions drawn with a larger deviation and weighted back, so that the tails are seen.
    widened: dict[int, float]
    # The size of one payoff, in money.
    size: float
    # The time that a step takes, in units of a plain one.
    step_cost = 1
    # The relative size of the bumps for first-order Greeks.
    bump = 1e-4
    # A linear payoff has no rare event in it.
    linear = False
    # A bound on the estimator's bias, in money.
    bias = 0.0
    # Events that widening does not reach: (chance on the likeliest date, chance in all), each costing up to `size`.
    unseen: Sequence[tuple[float, float]] = ()
    # A change in log spot over which the price is smooth, and the changes (down, up) at which it has a kink.
    smoothness: float
    room: tuple[float, float] = (1.0, 1.0)

    _rows: Ints | None = None

    def _draw_first(self, early: list[int]) -> None:
        """Give these draws the sampler's best dimensions. `sample` then has to put them back `_in_order`."""
        rows = self._rows = np.argsort([*early, *sorted(set(range(self.dimensions)) - set(early))])
        self.widened = {int(rows[draw]): factor for draw, factor in self.widened.items()}

    def _in_order(self, normals: Floats) -> Floats:
        return normals if self._rows is None else normals[self._rows]

    def coarser(self) -> "Simulation | None":
        """If the paths are stepped approximately: the same with longer steps, whose difference shows the bias."""
        return None

    def halve_steps(self) -> bool:
        """If the paths are stepped approximately, and the steps can be shorter, make them so."""
        return False

    @abstractmethod
    def sample(self, normals: Floats, logs: Floats, out: Floats) -> None:
        """Write payoffs to `out[0]` and controls to the rows after it. `logs` is room for the paths."""


def leading(steps: int) -> dict[int, float]:
    """The draws that set the end, the middle and a quarter of the path."""
    return dict(list({0: 2.0, 1: 1.5, 2: 1.25}.items())[:steps])
