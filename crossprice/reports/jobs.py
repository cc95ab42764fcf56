"""The reports of `converge`, `bias` and `verify`, and the choice between all four."""

from crossprice.reports import plots, sections, studies, validation
from crossprice.reports.document import Document, printable
from crossprice.results import Counterexample, Results

_TITLES = {
    "validate": "Model validation report",
    "converge": "Convergence study",
    "bias": "Discrete-monitoring study",
    "verify": "Pricer verification",
}
_MAX_TRADES_SHOWN = 20


def document_for(results: Results) -> Document:
    heading = results.heading
    subtitle = " \u00b7 ".join(filter(None, (heading.model_name, heading.author, results.created[:10])))
    document = Document(printable(heading.title or _TITLES[results.kind]), printable(subtitle))
    {"validate": validation.write, "verify": _verification}.get(results.kind, _studies)(document, results)
    return document


def _studies(document: Document, results: Results) -> None:
    document.heading("Summary")
    sections.add_banner(document, results)
    sections.add_doubts(document, results)
    sections.add_prices(document, results)
    trades = [trade for trade in sections.failures_first(results) if trade.convergence or trade.bias]
    if len(trades) > _MAX_TRADES_SHOWN:
        document.paragraph(
            f"The first {_MAX_TRADES_SHOWN} of {len(trades):,} studies are drawn here. All are in "
            "results.json and the workbook."
        )
    rings = [
        (trade.id, trade.convergence.ringing) for trade in trades if trade.convergence and trade.convergence.ringing
    ]
    if rings:
        document.heading("Why the scheme matters")
        document.paragraph(
            "Crank-Nicolson does not damp the shortest waves on the grid, so each jump or kink leaves "
            "ripples that gamma magnifies. TR-BDF2 damps them at every step, and Rannacher's implicit half "
            "steps do so after each event."
        )
        jumps_first = sorted(
            rings,
            key=lambda ring: (
                not any(t.id == ring[0] and (t.product == "digital" or "monitoring" in t.contract) for t in trades)
            ),
        )
        document.figure(
            "gamma by scheme",
            plots.ringing(jumps_first[:4]),
            "Gamma against the spot, on the same grid for each scheme. Ripples that leave the frame are cut off.",
        )
    for trade in trades[:_MAX_TRADES_SHOWN]:
        document.heading(trade.id)
        document.paragraph(studies.terms_in_words(trade))
        studies.add_convergence(document, trade, full=True)
        studies.add_monitoring(document, trade)
    document.heading("Findings")
    sections.add_findings(document, results)
    sections.add_reproduction(document, results)


def _add_examples(document: Document, examples: list[Counterexample]) -> None:
    for example in examples:
        document.add("code", example.call)
        document.facts(
            {
                f"Its {example.quantity}": example.message or f"{example.candidate or 0.0:.10g}",
                f"Ours ({example.reference_engine})": f"{example.reference:.10g}",
                f"Confirmed by {example.confirmed_by}": f"{example.confirmation:.10g}",
                "Tolerance": f"{example.tolerance:.3g}",
            }
        )


def _verification(document: Document, results: Results) -> None:
    check = results.verification
    assert check
    cases, tolerance = check.cases, results.settings.get("tolerance")
    document.heading("Summary")
    document.add(
        "banner",
        (
            f"{check.target}, as a pricer of {check.product}: {cases.get('failed', 0):,} of "
            f"{cases.get('ordinary', 0):,} ordinary cases failed."
        ),
        name=results.verdict,
    )
    document.facts(
        {
            "Accuracy": ""
            if check.digits is None
            else f"{check.digits:g} digits of the trade's scale in the worst case; the tolerance is {tolerance}",
            "Where": " ".join(check.regions),
            "Diagnosis": check.diagnosis or "",
            "Ordinary range": "vol 5% to 100%, one day to 10 years, rates and yields -2% to 15%, unless narrowed",
            "Beyond it": (
                f"{cases.get('failed beyond', 0):,} of {cases.get('beyond', 0):,} cases failed; these "
                f"{'count' if check.strict else 'count only with --strict'}"
            ),
            "Left out": f"{cases.get('left out', 0):,} cases that it does not cover",
        }
    )
    document.bullets(check.notes)
    if examples := [example for example in results.counterexamples or () if example.ordinary]:
        document.heading("Counterexamples")
        document.paragraph("Each was made as simple as it could be, then confirmed by a second, independent engine.")
        _add_examples(document, examples)
    if image := plots.error_map(check, tolerance if isinstance(tolerance, float) and tolerance > 0 else 1e-4):
        document.heading("Error map")
        document.figure("error map", image, "Each dot is a case, on the two axes along which the error changes most.")
    if check.broken_properties:
        document.heading("Properties broken")
        document.bullets(check.broken_properties)
    if check.robustness:
        document.heading("Robustness findings")
        _add_examples(document, check.robustness)
    sections.add_reproduction(document, results)
