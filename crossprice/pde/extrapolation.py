"""Richardson extrapolation, trusted only where the observed order is the expected one."""

import itertools
from collections.abc import Sequence


def extrapolate(values: Sequence[float], erratic: bool) -> tuple[float, float]:
    """The limit of three or more results whose error should fall fourfold each time, and a bound on its error."""
    changes = [fine - coarse for coarse, fine in itertools.pairwise(values)]
    ratio = changes[-2] / changes[-1] if changes[-1] else 0.0
    limits = [value + change / 3 for value, change in zip(values[1:], changes, strict=True)]
    if erratic and len(limits) > 2:
        # The erratic term survives extrapolation and falls only fourfold, so look further back for its size.
        gaps = [abs(fine - coarse) for coarse, fine in itertools.pairwise(limits)][::-1]
        return limits[-1], max(abs(changes[-1]) / 3, *(2 * gap / 4**age for age, gap in enumerate(gaps[:3])))
    if 3.4 < ratio < 4.7:
        # What is left falls at least eightfold. The last gap may be small by luck, so the one before has a say.
        before = abs(limits[-2] - limits[-3]) / 12 if len(limits) > 2 else abs(changes[-1]) / 3
        return limits[-1], max(abs(limits[-1] - limits[-2]), before)
    # Not second order, or not yet: sum the changes still to come at the rate observed, twice over.
    rate = min(max(ratio, 1.3), 3.0) if ratio > 0 else 2.0
    return values[-1], 2 * max(abs(changes[-1]), abs(changes[-2]) / 4) / (rate - 1)
