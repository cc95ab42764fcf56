"""What the extrapolation needs from a product."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from crossprice.market import Model
from crossprice.pde.grid import Resolution

# Standard deviations from the mean to a far boundary, and the chance of getting there.
REACH = 7.0
TRUNCATION = 1e-11


class Solution(NamedTuple):
    # Today's price as a smooth function of the spot, good close to the spot that is passed to it first.
    around: Callable[[float], Callable[[float], float]]
    nodes: int
    steps: int
    # Node updates, the measure of cost.
    work: int


class Problem(Protocol):
    """Grids are laid out once, for the market given on construction, so prices are smooth in small changes to it."""

    # The size of the values on the grid, in money.
    size: float
    # A change in log spot over which the price is smooth.
    smoothness: float

    def solve(self, model: Model, resolution: Resolution) -> Solution: ...
