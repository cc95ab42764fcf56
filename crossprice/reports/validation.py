"""The model-validation report."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import islice

from crossprice.reports import methods, plots, sections, studies
from crossprice.reports.document import Document, badge, measured
from crossprice.reports.sections import MAX_LISTED, count
from crossprice.results import Check, Results, TradeResult, Verdict, overall
from crossprice.results.rules import JUDGED_GREEKS, is_weak_pass, pairs_of, verdict_of


def write(document: Document, results: Results) -> None:
    for section in (_summary, _scope, _methods, _benchmarks, _properties, _convergence, _greeks, _approximations):
        section(document, results)
    document.heading("Findings")
    sections.add_findings(document, results)
    sections.add_reproduction(document, results)
    document.heading("Sign-off")
    document.paragraph(
        "This report is evidence of implementation testing. It makes no claim of compliance with any "
        "supervisory guidance, and is not approved until signed."
    )
    document.add("signature", items=["Prepared by", "Reviewed by", "Approved by"])


def _has_greeks(results: Results) -> bool:
    return any(price.greeks for trade in results.trades for price in trade.prices)


def _known(trade: TradeResult) -> bool:
    return any(price.method == "known payment" for price in trade.prices)


def _studied(results: Results) -> list[TradeResult]:
    return [trade for trade in sections.failures_first(results) if trade.studied_because]


def _general_tolerance(results: Results) -> str:
    wording = {
        "tolerance_of_scale": "{} of each trade's scale",
        "tolerance_premium": "{} of each trade's price",
        "tolerance_money": "{} in money",
        "tolerance_vol": "{} vol points",
    }
    given = [text.format(results.settings[name]) for name, text in wording.items() if name in results.settings]
    if len(given) > 1:
        return f"the largest of {', '.join(given[:-1])} and {given[-1]}"
    return given[0] if given else wording["tolerance_of_scale"].format(results.settings.get("tolerance"))


def _summary(document: Document, results: Results) -> None:
    trades = results.trades
    document.heading("Summary")
    sections.add_banner(document, results)
    severities = Counter(finding.severity for trade in trades for finding in trade.findings)
    checks = Counter(check.outcome for trade in trades for check in trade.checks)
    document.facts(
        {
            "Book": (
                f"{results.book + ': ' if results.book else ''}{count(len(trades), 'trade')} of "
                f"{count(len({trade.product for trade in trades}), 'product')}"
            ),
            "Test": (
                f"Independent methods must agree to {_general_tolerance(results)}, error bars included"
                + (", or as set per product" if results.tolerances else "")
            ),
            "Properties": f"{checks['pass']:,} hold, {checks['fail']:,} broken, {checks['inconclusive']:,} undecided",
            "Findings": f"{severities['high']:,} high, {severities['medium']:,} medium, {severities['low']:,} low",
        }
    )
    sections.add_doubts(document, results)
    sections.add_totals(document, results)
    worst = sorted(trades, key=lambda trade: (trade.verdict != "fail", -(sections.share_of_tolerance(trade) or 0)))[:5]
    rows = [
        [trade.id, badge(trade.verdict), f"{pair.first} and {pair.second}", pair.gap, pair.band, pair.tolerance]
        for trade in worst
        if (pair := sections.worst_pair(trade))
    ]
    document.add("subheading", "The worst gaps")
    document.table(["Trade", "Verdict", "Between", "Gap", "Band", "Tolerance"], rows)
    document.add("subheading", "Main limitations")
    limitations = ["This tests the implementation of a model, not its fitness for the asset, nor the market data."]
    if not _has_greeks(results):
        limitations.append("Greeks were not compared; run with --greeks to add them.")
    if weak := sum(map(is_weak_pass, trades)):
        limitations.append(
            f"For {count(weak, 'trade')} that passed the test is weak: the tolerance is over a tenth of the price."
        )
    if known := sum(map(_known, trades)):
        limitations.append(
            f"For {count(known, 'trade')} the payment is already known. No engine is needed, so a pass there is no "
            "evidence about the engines."
        )
    if declined := sum(any(price.status != "ok" for price in trade.prices) for trade in trades):
        limitations.append(f"For {count(declined, 'trade')} at least one engine gave no price (section 2).")
    studied = count(len(_studied(results)), "trade")
    document.bullets([*limitations, f"Convergence and stress were studied for {studied} (section 6 says which)."])


def _scope(document: Document, results: Results) -> None:
    document.heading("Scope, conventions and assumptions")
    by_product = defaultdict[str, Counter[str]](Counter)
    for trade in results.trades:
        by_product[trade.product][trade.verdict] += 1
    general = _general_tolerance(results)
    rows = [
        [
            name,
            counts.total(),
            counts["pass"],
            counts["fail"],
            counts["inconclusive"],
            f"{results.tolerances[name]} of each trade's scale" if name in results.tolerances else general,
        ]
        for name, counts in by_product.items()
    ]
    document.table(["Product", "Trades", "Passed", "Failed", "Inconclusive", "Tolerance"], rows)
    document.add("subheading", "Assumptions and conventions")
    document.paragraph(
        "Unless a trade says otherwise, the asset follows geometric Brownian motion, with a rate, a yield "
        "and a vol that are known in advance:"
    )
    document.formula("dS/S = (r - q) dt + vol dW", plots.formula(methods.MODEL))
    document.bullets(methods.CONVENTIONS)
    document.add("subheading", "What was not tested")
    reasons = Counter(
        (price.engine, price.message)
        for trade in results.trades
        for price in trade.prices
        if price.status != "ok" and not price.approximate
    )
    document.bullets(
        methods.NOT_TESTED
        + [
            f"{count(number, 'trade')} on the {engine} engine: {message}."
            for (engine, message), number in reasons.most_common(12)
        ]
    )


def _methods(document: Document, results: Results) -> None:
    document.heading("Methods")
    document.paragraph(
        "The engines share no numerical code and never call one another. Under each payoff, the methods "
        "are listed in this order."
    )
    document.bullets(methods.ENGINES)
    products = {trade.product for trade in results.trades}
    early = any("exercise" in trade.contract for trade in results.trades)
    stochastic = any(trade.market.keys() & {"mean_reversion", "jump_intensity"} for trade in results.trades)
    extras = (
        [methods.LINEAR] * bool(products - methods.PRODUCTS.keys())
        + [methods.EXERCISE] * early
        + [methods.STOCHASTIC] * stochastic
    )
    for entry in [entry for name, entry in methods.PRODUCTS.items() if name in products] + extras:
        document.add("subheading", entry.title)
        document.formula(f"The payoff of {entry.title.lower()}", plots.formula(entry.payoff))
        document.paragraph(entry.methods)
        if entry.formula:
            document.formula(f"The method for {entry.title.lower()}", plots.formula(entry.formula))


def _benchmarks(document: Document, results: Results) -> None:
    document.heading("Benchmarks")
    document.paragraph("The thresholds were fixed before any price was computed. For each pair of methods:")
    document.formula("gap and band", plots.formula(methods.VERDICT))
    rate = f" (each band is missed with a chance of {results.false_alarm_rate:.1e})" if results.false_alarm_rate else ""
    document.bullets(
        [
            (
                "A pair is equivalent if gap + band is within the tolerance, different if gap - band is beyond "
                "it, and otherwise undecided."
            ),
            (
                "A trade passes if some pair of our exact methods is equivalent, each reported number is equivalent to "
                "one of ours, no pair is different, no property is broken, every check ran, and the book left no doubt."
            ),
            f"z is set so that a correct book raises a false alarm in under 1 run in 1,000{rate}.",
        ]
    )
    sections.add_prices(document, results)
    sections.add_gap_plot(document, results)
    for trade in [trade for trade in results.trades if trade.cash_flows][:25]:
        rows = [
            [
                flow.time,
                flow.label,
                measured(flow.expected_amount, None),
                measured(flow.discount, None),
                measured(flow.present_value, None),
            ]
            for flow in (trade.cash_flows or ())[:60]
        ]
        document.table(
            ["Time", "Flow", "Expected amount", "Discount", "Present value"], rows, f"The cash flows of {trade.id}."
        )


@dataclass
class _Tally:
    """The checks of one property, summed up as they come, since a large book has a million."""

    statements: dict[str, None] = field(default_factory=dict)
    engines: set[str] = field(default_factory=set)
    outcomes: set[Verdict] = field(default_factory=set)
    count: int = 0
    # The largest gap, as a share of its tolerance.
    worst: float | None = None

    def add(self, check: Check) -> None:
        self.statements[check.statement] = None
        self.engines.add(check.engine)
        self.outcomes.add(check.outcome)
        self.count += 1
        if check.tolerance:
            self.worst = max(self.worst or 0.0, check.gap / check.tolerance)


def _properties(document: Document, results: Results) -> None:
    document.heading("Limiting cases and parities")
    tallies = defaultdict[str, _Tally](_Tally)
    for trade in results.trades:
        for check in trade.checks:
            tallies[check.name].add(check)
    rows = [
        [
            name,
            " ".join(tally.statements),
            ", ".join(sorted(tally.engines)),
            tally.count,
            tally.worst,
            badge(overall(tally.outcomes)),
        ]
        for name, tally in tallies.items()
    ]
    document.paragraph(
        "Each property is put only to engines for which it does not hold by construction."
        if rows
        else "No property applies to these trades."
    )
    document.table(["Property", "Statement", "Engines", "Checks", "Worst gap / tol.", "Outcome"], rows)


def _convergence(document: Document, results: Results) -> None:
    document.heading("Convergence")
    document.paragraph(
        "The deep studies of this section and the next go to trades that did not pass, and to one "
        "representative of each option product."
    )
    document.table(
        ["Trade", "Studied because", "Terms"],
        [[trade.id, trade.studied_because, studies.terms_in_words(trade)] for trade in _studied(results)],
    )
    if any(trade.convergence for trade in results.trades):
        document.paragraph(
            "All three schemes should be of order 2 before extrapolation, and pseudo-random sampling of "
            "order 1/2. Crank-Nicolson may fall short where a payoff jumps."
        )
    for trade in _studied(results):
        studies.add_convergence(document, trade, full=False)


def _greeks(document: Document, results: Results) -> None:
    document.heading("Greeks and stress")
    rows: list[list[object]] = []
    for trade in sections.failures_first(results):
        if len(rows) > MAX_LISTED:
            break
        for name in JUDGED_GREEKS:
            found = {
                price.engine: measured(price.greeks[name], (price.greek_errors or {}).get(name))
                for price in trade.prices
                if price.greeks and name in price.greeks
            }
            if found:
                rows.append(
                    [
                        trade.id,
                        name,
                        badge(verdict_of(pairs_of(trade, name))),
                        *(found.get(engine, "\u2013") for engine in ("analytic", "montecarlo", "pde")),
                        (trade.reported or {}).get(name),
                    ]
                )
    columns = ["Trade", "Greek", "Verdict", "Analytic", "Monte Carlo", "PDE", "Reported"][
        : 6 + any(row[6] is not None for row in rows)
    ]
    caption = (
        "A Greek's tolerance is ten times that of prices, as a share of its own size or of its natural one, "
        "whichever is larger."
    )
    document.table(
        columns,
        [row[: len(columns)] for row in rows[:MAX_LISTED]],
        caption,
        interactive=True,
        is_cut=len(rows) > MAX_LISTED,
    )
    if not rows:
        document.paragraph("Greeks were not compared in this run.")
    document.paragraph(
        "Under stress, one input at a time moves far from its booked value. The spots include some a hair "
        "from each level, and the times run almost to expiry."
    )
    for trade in _studied(results):
        studies.add_stress(document, trade)


def _approximations(document: Document, results: Results) -> None:
    document.heading("Monitoring bias and approximation errors")
    rows = [
        [
            trade.id,
            own.dates,
            measured(own.discrete_price, None),
            measured(trade.bias.continuous_price, None),
            own.bias,
            own.bias_bp,
            own.bias_percent,
            "yes" if abs(own.bias) > trade.tolerance else "no",
        ]
        for trade in islice((trade for trade in results.trades if trade.bias and trade.bias.own), MAX_LISTED + 1)
        if trade.bias and (own := trade.bias.own)
    ]
    caption = (
        "What pricing a discretely monitored trade as continuous would cost. The command `crossprice bias` "
        "gives the full study."
    )
    document.table(
        ["Trade", "Dates", "Discrete", "Continuous", "Bias", "bp of scale", "% of premium", "Material"],
        rows[:MAX_LISTED],
        caption,
        interactive=True,
        is_cut=len(rows) > MAX_LISTED,
    )
    errors: list[list[object]] = []
    for trade in results.trades:
        if len(errors) > MAX_LISTED:
            break
        exact = trade.best_price()
        for price in trade.prices:
            if price.approximate and price.value is not None and exact and exact.value is not None:
                error = price.value - exact.value
                errors.append(
                    [
                        trade.id,
                        price.method,
                        measured(price.value, None),
                        measured(exact.value, None),
                        error,
                        "yes" if abs(error) > trade.tolerance else "no",
                    ]
                )
    caption = "An approximation has a bias of its own. It is measured here, and never counted as a failure."
    document.table(
        ["Trade", "Approximation", "Its price", "Exact price", "Error", "Material"],
        errors[:MAX_LISTED],
        caption,
        interactive=True,
        is_cut=len(errors) > MAX_LISTED,
    )
    if not (rows or errors):
        document.paragraph("No trade in this book is monitored on dates or has a named approximation.")
