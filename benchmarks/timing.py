"""Clocks. This file imports nothing of ours, because the peers' own environment uses it too."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

_BUDGET_SECONDS = 4.0


class Timed(NamedTuple):
    seconds: float
    result: Any


def best(function: Callable[[], Any]) -> Timed:
    """The quickest of as many calls as fit the budget. The first, which may compile, is left out."""
    times, deadline = [], 0.0
    while len(times) < 2 or time.perf_counter() < deadline:
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
        deadline = deadline or time.perf_counter() + _BUDGET_SECONDS
    return Timed(min(times[1:]), result)
