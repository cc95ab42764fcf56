"""Pictures of stored numbers, as PNG bytes."""

import io
import math
from collections.abc import Callable, Sequence
from functools import lru_cache, wraps
from typing import Any, ParamSpec

import numpy as np

from crossprice.errors import describe_failure
from crossprice.reports.document import NotDrawn, printable
from crossprice.reports.drawing import Axes, Figure, FuncFormatter, LogLocator, LogNorm, NullFormatter, own_settings
from crossprice.results import Bias, Comparison, ErrorCurve, Map, Sweep, Verification

Arguments = ParamSpec("Arguments")
_COLOURS = ("#0072b2", "#009e73", "#d55e00", "#cc79a7", "#e69f00", "#555555")
_MARKERS = "os^Dv*"
_STYLE = {
    "font.size": 8.5,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.alpha": 0.25,
    "legend.fontsize": 7.5,
    "legend.framealpha": 0.8,
    "legend.edgecolor": "none",
    "lines.markersize": 4,
    "lines.linewidth": 1.2,
    # Ids and titles are text, whatever dollar signs they hold.
    "text.parse_math": False,
}
_WIDTH = 9.0
_AXIS_LABELS = {
    "grid": "space step, as 1 / nodes",
    "space": "space step, as 1 / nodes",
    "time": "time step, as 1 / steps",
    "paths": "paths",
    "steps": "dates or steps",
}


def _png(draw: Callable[Arguments, Figure | None]) -> Callable[Arguments, bytes | NotDrawn | None]:
    """None is a figure with nothing to show. One that fails must not take the report with it."""

    @wraps(draw)
    def rendered(*args: Arguments.args, **kwargs: Arguments.kwargs) -> bytes | NotDrawn | None:
        with own_settings(_STYLE):
            try:
                figure = draw(*args, **kwargs)
                if figure is None:
                    return None
                figure.savefig(image := io.BytesIO(), format="png", dpi=125, metadata={"Software": None})
            except Exception as error:
                return NotDrawn(describe_failure(error))
            return image.getvalue()

    return rendered


def _panels(count: int, columns: int, height: float = 2.9) -> tuple[Figure, list[Axes]]:
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(_WIDTH, height * rows))
    figure.subplots_adjust(
        0.075,
        0.5 / (height * rows),
        0.985,
        1 - 0.3 / (height * rows),
        wspace=0.12 + 0.06 * columns,
        hspace=0.9 / (height - 0.8),
    )
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def _logarithmic(axes: Axes, which: str = "xy") -> None:
    for name in which:
        getattr(axes, f"set_{name}scale")("log")
        axis = getattr(axes, f"{name}axis")
        axis.set_major_formatter(
            FuncFormatter(
                lambda value, _: (
                    f"{value:g}" if 1e-3 <= value < 1e5 else f"{value:.0e}".replace("e-0", "e-").replace("e+0", "e")
                )
            )
        )
        low, high = getattr(axes, f"get_{name}lim")()
        if high < 30 * low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_minor_formatter(NullFormatter())


def _errors(axes: Axes, curves: Sequence[ErrorCurve], title: str, quantity: str, by_time: bool = False) -> None:
    for index, curve in enumerate(curves):
        inverse = curve.axis in ("grid", "space", "time")
        xs = (curve.seconds or []) if by_time else [1 / count if inverse and count else count for count in curve.counts]
        points = [(x, error) for x, error in zip(xs, curve.errors, strict=False) if error > 0 and x > 0]
        if not points:
            continue
        order = "" if curve.observed_order is None or by_time else f", order {curve.observed_order:.2f}"
        axes.plot(
            *zip(*points, strict=True),
            color=_COLOURS[index % 6],
            marker=_MARKERS[index % 6],
            label=printable(curve.method) + order,
            alpha=0.85,
        )
    axes.set(title=title, xlabel="CPU seconds" if by_time else _AXIS_LABELS[curves[0].axis], ylabel=quantity)
    if axes.lines:
        _logarithmic(axes)
        axes.legend()
    else:
        axes.set(xticks=[], yticks=[])
        axes.text(0.5, 0.5, "Every error is 0.", ha="center", transform=axes.transAxes)


@_png
def convergence(curves: Sequence[ErrorCurve]) -> Figure | None:
    grids, paths = ([curve for curve in curves if curve.axis in axes] for axes in (("grid",), ("paths",)))
    panels = [
        (grids, "Grid: space and time refined together", "error", False),
        (
            [curve for curve in curves if curve.axis != "paths" and curve.seconds],
            "Grid and lattice: cost",
            "error",
            True,
        ),
        ([curve for curve in curves if curve.axis == "space"], "Grid: space alone", "error", False),
        ([curve for curve in curves if curve.axis == "time"], "Grid and lattice: time alone", "error", False),
        (paths, "Monte Carlo", "standard error", False),
        ([curve for curve in paths if curve.seconds], "Monte Carlo: cost", "standard error", True),
    ]
    panels = [panel for panel in panels if panel[0]]
    if not panels:
        return None
    figure, axes = _panels(len(panels), 2, 2.7 if len(panels) <= 2 else 3.2)
    for panel, arguments in zip(axes, panels, strict=True):
        _errors(panel, *arguments)
    return figure


def _lines(axes: Axes, sweep: Sweep, marked: bool) -> None:
    for index, (name, values) in enumerate(sweep.lines.items()):
        pairs = list(zip(sweep.at, (math.nan if value is None else value for value in values), strict=False))
        style: dict[str, Any] = (
            {"marker": "o", "linestyle": "none", "fillstyle": "none", "markersize": 6}
            if marked and index
            else {"marker": "." if marked else ""}
        )
        axes.plot(*zip(*pairs, strict=True), color=_COLOURS[2 * index % 6], label=printable(name), **style)
    for point in sweep.parted:
        axes.axvline(point, color="#b3261e", linestyle=":")
    axes.set(xlabel=printable(sweep.input), title=printable(sweep.quantity))
    # A flat line is shown as flat, not magnified until its noise looks like a gap.
    low, high = axes.get_ylim()
    if high - low < 0.01 * abs(low):
        axes.set_ylim(low - 0.05 * abs(low), high + 0.05 * abs(low))


@_png
def sweeps(parts: Sequence[Sweep], columns: int, marked: bool = False) -> Figure | None:
    if not parts:
        return None
    figure, axes = _panels(len(parts), columns, 2.2)
    for panel, sweep in zip(axes, parts, strict=True):
        _lines(panel, sweep, marked)
    if len(parts[0].lines) > 1:
        axes[0].legend()
    return figure


@_png
def ringing(rows: Sequence[tuple[str, Sweep]]) -> Figure | None:
    """One row per trade and one panel per scheme, on the scale of the first scheme's gamma."""
    if not rows:
        return None
    schemes = list(rows[0][1].lines)
    figure, axes = _panels(len(rows) * len(schemes), len(schemes), 2.3)
    for row, (name, sweep) in enumerate(rows):
        calm = [value for value in next(iter(sweep.lines.values()), []) if value is not None] or [0.0]
        margin = 0.7 * (max(calm) - min(calm)) or 1.0
        for column, scheme in enumerate(schemes):
            panel = axes[row * len(schemes) + column]
            _lines(panel, sweep.model_copy(update={"lines": {scheme: sweep.lines.get(scheme, [])}}), marked=False)
            for line in panel.lines:
                line.set_color(_COLOURS[column % 6])
            panel.set(
                ylim=(min(calm) - margin, max(calm) + margin),
                title=printable(f"{name[:24]}: {scheme}"),
                ylabel="" if column else "gamma",
            )
    return figure


@_png
def gaps(rows: Sequence[tuple[str, Sequence[Comparison]]]) -> Figure | None:
    """Each pair's gap, with its band, as a share of the tolerance."""
    pairs = list(dict.fromkeys((pair.first, pair.second) for _, comparisons in rows for pair in comparisons))
    if not pairs:
        return None
    figure = Figure(figsize=(_WIDTH, 1.2 + 0.2 * len(rows)), layout="constrained")
    axes, least = figure.add_subplot(), 1e-6
    for index, names in enumerate(pairs):
        found = [
            (row, pair)
            for row, (_, comparisons) in enumerate(rows)
            for pair in comparisons
            if (pair.first, pair.second) == names and pair.tolerance > 0
        ]
        y = [row + 0.6 * ((index + 0.5) / len(pairs) - 0.5) for row, _ in found]
        low, gap, high = (
            [max((pair.gap + side * pair.band) / pair.tolerance, least) for _, pair in found] for side in (-1, 0, 1)
        )
        axes.hlines(y, low, high, color=_COLOURS[index % 6], alpha=0.45, linewidth=1)
        axes.plot(
            gap, y, _MARKERS[index % 6], color=_COLOURS[index % 6], label=printable(" and ".join(names)), markersize=3.5
        )
    axes.axvline(1, color="#b3261e")
    _logarithmic(axes, "x")
    axes.set(xlabel="gap / tolerance (the red line is the tolerance)", ylim=(len(rows) - 0.4, -0.6))
    axes.set_yticks(range(len(rows)), [printable(name[:36]) for name, _ in rows])
    figure.legend(loc="outside upper center", ncols=min(len(pairs), 4))
    return figure


@_png
def monitoring(study: Bias, tolerance: float) -> Figure | None:
    if not study.ladder:
        return None
    figure, (prices, errors) = _panels(2, 2, 3.1)
    dates = [rung.dates for rung in study.ladder]
    prices.plot(
        dates, [rung.discrete_price for rung in study.ladder], "o-", color=_COLOURS[0], label="exact discrete price"
    )
    prices.axhline(study.continuous_price, color=_COLOURS[5], linestyle="--", label="continuous price")
    if study.own:
        prices.plot(
            study.own.dates,
            study.own.discrete_price,
            "*",
            color=_COLOURS[2],
            markersize=11,
            label="the trade's own schedule",
        )
    _logarithmic(prices, "x")
    prices.set(title="Price", xlabel="dates")
    prices.legend()
    if study.orders:
        _errors(errors, study.orders, "What each formula leaves (red: the tolerance)", "error")
        errors.axhline(tolerance, color="#b3261e", linewidth=0.9)
        errors.set_xlabel("dates")
    return figure


@_png
def simulation(curves: Sequence[ErrorCurve]) -> Figure | None:
    stepped = [curve for curve in curves if curve.axis == "steps"]
    if not stepped:
        return None
    figure, (steps, cost) = _panels(2, 2)
    _errors(steps, stepped, "Simulating the continuous price", "root-mean-square error")
    for curve in curves:
        if curve.axis == "paths" and curve.errors:
            steps.axhline(
                curve.errors[-1], color=_COLOURS[len(stepped) % 6], label=printable(curve.method) + ", no step bias"
            )
    steps.set_xlabel("steps")
    steps.legend()
    _errors(cost, curves, "Cost", "root-mean-square error", by_time=True)
    return figure


@_png
def heat_map(grid: Map, tolerance: float) -> Figure | None:
    shares = np.ma.masked_invalid(
        [[math.nan if value is None else max(value / (tolerance or 1), 1e-3) for value in row] for row in grid.values]
    )
    if shares.shape != (len(grid.y), len(grid.x)) or min(shares.shape) < 2 or not shares.count():
        return None
    figure = Figure(figsize=(_WIDTH, 3.6), layout="constrained")
    axes = figure.add_subplot()
    mesh = axes.pcolormesh(range(len(grid.x)), range(len(grid.y)), shares, norm=LogNorm(1e-3, 1e3), cmap="RdBu_r")
    if shares.min() < 1 < shares.max():
        axes.contour(np.ma.log(shares), levels=[0.0], colors="black", linewidths=1.5)
    axes.set_xticks(range(len(grid.x)), [f"{x:g}" for x in grid.x])
    axes.set_yticks(range(len(grid.y)), [f"{y:g}" for y in grid.y])
    axes.set(
        xlabel=printable(grid.x_label),
        ylabel=printable(grid.y_label),
        title="Error left by the shift (black line: the tolerance)",
    )
    axes.grid(visible=False)
    figure.colorbar(mesh, label="error / tolerance", format="%g")
    return figure


@_png
def error_map(check: Verification, tolerance: float) -> Figure | None:
    if len(check.map_axes) < 2 or not check.map_points:
        return None
    figure = Figure(figsize=(_WIDTH, 4.2), layout="constrained")
    axes = figure.add_subplot()
    numbered = sorted((error, x, y) for x, y, error in check.map_points if error is not None)
    if numbered:
        errors, xs, ys = zip(*numbered, strict=True)
        dots = axes.scatter(
            xs,
            ys,
            14,
            np.clip(np.array(errors) / tolerance, 1e-4, 1e4),
            norm=LogNorm(1e-4, 1e4),
            cmap="RdBu_r",
            edgecolors="#00000030",
            linewidths=0.4,
        )
        figure.colorbar(dots, label="error / tolerance (red: fails)", format="%g")
    if failed := [(x, y) for x, y, error in check.map_points if error is None]:
        axes.plot(*zip(*failed, strict=True), "x", color="black", label="no number")
        axes.legend()
    axes.set(xlabel=printable(check.map_axes[0]), ylabel=printable(check.map_axes[1]))
    _logarithmic(
        axes, "".join(axis for axis, name in zip("xy", check.map_axes, strict=False) if name in ("vol", "expiry"))
    )
    return figure


@lru_cache(maxsize=64)
def formula(tex: str) -> bytes | NotDrawn:
    """One of our own formulas, typeset as SVG outlines."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.mathtext import math_to_image

    with own_settings({"svg.hashsalt": "crossprice", "savefig.transparent": True}):
        try:
            math_to_image(
                f"${tex}$", image := io.BytesIO(), FontProperties(size=12, math_fontfamily="cm"), format="svg"
            )
        except Exception as error:
            return NotDrawn(describe_failure(error))
    return image.getvalue()
