"""What a user can set about a run. Each engine reads the part that concerns it."""

from typing import Annotated, Literal

from pydantic import Field

from crossprice._fields import Record

Sampler = Literal["sobol", "pseudo"]
Reduction = Literal["none", "controls", "all"]
Scheme = Literal["tr-bdf2", "rannacher", "crank-nicolson", "implicit-euler", "lawson-morris"]


class Settings(Record):
    tolerance: Annotated[float, Field(gt=0, lt=1)] = 1e-4
    """The largest immaterial difference, as a fraction of the trade's scale. It also sets how hard engines try."""
    greeks: bool = False
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0
    jobs: Annotated[int, Field(ge=1, le=1024)] | None = None
    """Workers; all cores if absent. Never changes a result."""
    paths: Annotated[int, Field(ge=64, le=10**10)] | None = None
    """A fixed path count instead of an error target."""
    sampler: Sampler = "sobol"
    scheme: Scheme = "tr-bdf2"
    space_steps: Annotated[int, Field(ge=16, le=100_000)] | None = None
    """With `time_steps`, sets one grid outright instead of refining to the tolerance. Nothing is extrapolated."""
    time_steps: Annotated[int, Field(ge=4, le=100_000)] | None = None
    """Also the lattice's number of steps."""
    aligned: bool = True
    """If not, the grid misses barriers and strikes, as a naive one does. For studies."""
    variance_reduction: Reduction = "all"
    """`all` adds conditioning and importance sampling to `controls`, the control variates. For studies."""
    effort: Annotated[float, Field(gt=0, le=1024)] = 1.0
    """Multiplies the work that the simulator and the grid solver may spend on reaching their targets."""
