"""The blocks that show one trade's convergence, stress and monitoring bias."""

from crossprice.reports import plots
from crossprice.reports.document import Cell, Document, badge, measured
from crossprice.results import ErrorCurve, Rung, TradeResult


def terms_in_words(trade: TradeResult) -> str:
    def short(value: object) -> str:
        if isinstance(value, dict):
            return "a curve"
        if isinstance(value, list):
            return " ".join(map(short, value[:6])) + f" ... ({len(value)} in all)" * (len(value) > 6)
        return f"{value:.8g}" if isinstance(value, float) else str(value)

    return f"{trade.product}: " + ", ".join(
        f"{name} {short(value)}" for name, value in {**trade.contract, **trade.market}.items()
    )


def order_row(curve: ErrorCurve) -> list[object]:
    observed = (
        Cell("\u2013") if curve.observed_order is None else Cell(f"{curve.observed_order:.2f}", curve.observed_order)
    )
    return [curve.method, curve.axis, curve.expected_order, observed, badge(curve.outcome)]


def add_convergence(document: Document, trade: TradeResult, full: bool) -> None:
    study = trade.convergence
    if study is None:
        return
    document.figure(
        f"{trade.id} convergence",
        plots.convergence(study.curves),
        f"{trade.id}: errors against the reference ({study.reference}).",
    )
    if full:
        rows = [[*order_row(curve), curve.variance_reduction_factor] for curve in study.curves]
        caption = (
            "A dash: too few errors stand clear of the reference's own to fit an order. Variance reduction is "
            "against plain pseudo-random paths."
        )
        document.table(
            ["Method", "Refined", "Expected order", "Observed", "Check", "Variance reduction"], rows, caption
        )
    document.figure(
        f"{trade.id} profiles",
        plots.sweeps(study.profiles, 3),
        f"{trade.id}: price and Greeks against the spot, read off one grid.",
    )
    if boundary := study.exercise_boundary:
        drawn = boundary.model_copy(
            update={"lines": {name: line for name, line in boundary.lines.items() if any(line)}}
        )
        caption = f"{trade.id}: the edge of the prices at which exercise pays."
        document.figure(
            f"{trade.id} exercise boundary", plots.sweeps([drawn], 1, marked=len(boundary.at) < 60), caption
        )


def add_stress(document: Document, trade: TradeResult) -> None:
    if trade.stress:
        parted = sum(len(sweep.parted) for sweep in trade.stress)
        largest = max(sweep.largest_gap or 0.0 for sweep in trade.stress)
        outcome = f"They part at {parted} points, marked by dotted lines" if parted else "They do not part anywhere"
        caption = f"{trade.id}: two engines under stress. {outcome}; the largest gap is {largest:.2g}."
        document.figure(f"{trade.id} stress", plots.sweeps(trade.stress, 4, marked=True), caption)


def _rung_row(label: object, rung: Rung, corrections: list[str]) -> list[object]:
    return [
        label,
        measured(rung.discrete_price, rung.discrete_error),
        badge(rung.confirmed),
        rung.bias,
        rung.bias_bp,
        rung.bias_percent,
        *map(rung.corrections.get, corrections),
    ]


def add_monitoring(document: Document, trade: TradeResult) -> None:
    study = trade.bias
    if study is None:
        return
    document.bullets(study.conclusions)
    document.figure(
        f"{trade.id} bias",
        plots.monitoring(study, trade.tolerance),
        f"{trade.id}: the exact price at each frequency, and the error of each formula.",
    )
    rungs: list[tuple[object, Rung]] = (
        [(Cell(f"own: {study.own.dates:,}", study.own.dates), study.own)] if study.own else []
    )
    rungs += [(rung.dates, rung) for rung in study.ladder]
    corrections = list(dict.fromkeys(name for _, rung in rungs for name in rung.corrections))
    headings = [f"Left by {name.replace('broadie-glasserman-kou', 'BGK')}" for name in corrections]
    caption = (
        f"The bias is the discrete price less the continuous one, {study.continuous_price:.10g}. Prices are "
        "confirmed by the grid and the simulator."
    )
    document.table(
        ["Dates", "Discrete price", "Confirmed", "Bias", "bp of scale", "% of premium", *headings],
        [_rung_row(*rung, corrections) for rung in rungs],
        caption,
    )
    rows = [[label, *map(rung.greek_bias.get, ("delta", "gamma", "vega"))] for label, rung in rungs if rung.greek_bias]
    document.table(
        ["Dates", "Bias in delta", "Bias in gamma", "Bias in vega"],
        rows,
        "Greeks of the discrete trade less those of the continuous one.",
    )
    rows = [[row[0], *row[2:]] for row in map(order_row, study.orders)]
    document.table(
        ["Formula", "Order in theory", "Fitted", "Check"], rows, "The power of the time step in which each error falls."
    )
    if study.shift_map:
        caption = f"{trade.id}, with its nearest level moved: blue is within the tolerance."
        document.figure(f"{trade.id} shift map", plots.heat_map(study.shift_map, trade.tolerance), caption)
    caption = (
        f"{trade.id}: the mirror question. Stepping a simulation biases the continuous price just as the "
        "formula biases the discrete one."
    )
    document.figure(f"{trade.id} simulation bias", plots.simulation(study.simulation), caption)
