"""The lines of the tables."""

from typing import NamedTuple


class Row(NamedTuple):
    work: str
    ours: str
    against: str
    figure: str
    target: str = ""
    met: bool | None = None


def duration(seconds):
    factor, unit = (1e6, "µs") if seconds < 1e-3 else (1e3, "ms") if seconds < 1 else (1, "s")
    return f"{seconds * factor:.3g} {unit}"


def ratio(work, ours, against, times, target=None):
    figure = f"{times:,.0f}x" if times >= 20 else f"{times:.2g}x" if times < 10 else f"{times:.0f}x"
    return Row(work, ours, against, figure, f"{target:g}x" if target else "", times >= target if target else None)


def limit(work, seconds, most):
    return Row(work, duration(seconds), "", "", duration(most), seconds <= most)
