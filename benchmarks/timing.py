"""Clocks. This file imports nothing of ours, because the peers' own environment uses it too."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple


class Timed(NamedTuple):
    seconds: float
    result: Any
    # The first call, with any compilation.
    first: float


def best(function: Callable[[], Any], budget: float = 4.0) -> Timed:
    """The quickest of as many calls as fit the budget, which outlasts a busy spell of the host. The first is apart."""
    times, deadline = [], 0.0
    while len(times) < 2 or time.perf_counter() < deadline:
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
        deadline = deadline or time.perf_counter() + budget
    return Timed(min(times[1:]), result, times[0])
