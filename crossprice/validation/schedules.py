"""The same contract, observed more or less often."""

import math
from typing import Literal

from crossprice.contracts import Asian, Barrier, Contract, Lookback, Touch
from crossprice.contracts.schedule import dates_of


def has_schedule(contract: Contract) -> bool:
    if isinstance(contract, Asian):
        return contract.fixings is not None
    return isinstance(contract, Barrier | Touch | Lookback) and getattr(contract, "exercise", "european") == "european"


def window_of(contract: Contract) -> tuple[float, float]:
    return getattr(contract, "window_start", 0.0), getattr(contract, "window_end", None) or contract.expiry


def own_dates(contract: Contract) -> int:
    """How many dates are still to come; 0 if the contract is observed all the time."""
    schedule = getattr(contract, "fixings" if isinstance(contract, Asian) else "monitoring")
    return len(dates_of(schedule, *window_of(contract)) or ())


def watched(contract: Contract, schedule: int | Literal["continuous"]) -> Contract:
    """An Asian's past fixings keep their share of the average."""
    if not isinstance(contract, Asian):
        return contract.replace(monitoring=schedule)
    past, count = len(contract.past_fixings), 1 if schedule == "continuous" else schedule
    weights = contract.weights or (1.0,) * (past + max(own_dates(contract), 1))
    return contract.replace(
        fixings=schedule, weights=(*weights[:past], *(math.fsum(weights[past:]) / count,) * count) if past else ()
    )
