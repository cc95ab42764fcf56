"""What a user can set about a run. Each engine reads the part that concerns it."""

from typing import Annotated, Literal

from pydantic import Field

from crossprice._fields import Record

Sampler = Literal["sobol", "pseudo"]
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
    effort: Annotated[float, Field(gt=0, le=1024)] = 1.0
    """Multiplies the work that the simulator and the grid solver may spend on reaching their targets."""
