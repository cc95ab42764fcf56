"""Turns the trials into the tables of docs/trust.md."""

import statistics
from collections import Counter, defaultdict

from scipy.stats import binomtest

from audit.engine_faults import FAULTS
from audit.misprints import MISPRINTS
from audit.trials import HANG_SECONDS, SUBJECTS, Row
from tools.markdown import table

_FAMILIES = {
    "European and digital": "vanilla digital range_digital",
    "Barrier": "barrier",
    "Touch": "touch",
    "Asian": "asian",
    "Lookback": "lookback",
    "Range accrual": "corridor fader slide_in",
    "Forward start, chooser, compound": "forward_start chooser compound",
    "Basket": "basket",
    "Cliquet and variance swap": "cliquet variance_swap",
}


def _share(flags: list[bool]) -> str:
    return f"{sum(flags) / len(flags):.2%} of {len(flags):,}" if flags else "no cases"


def _met(condition: bool) -> str:
    return "yes" if condition else "**no**"


def misses(rows: list[Row], engine: str) -> list[tuple[Row, float, float]]:
    """(trade, the engine's distance from a reference, the reference's error), where that error is a tenth as large."""
    found = []
    for row in rows:
        own = row["prices"].get(engine)
        others = [row["prices"][name] for name in ("analytic", "pde") if name != engine and name in row["prices"]]
        reference = min(others, key=lambda price: price["error"], default=None)
        if own and reference and reference["error"] < own["error"] / 10:
            found.append((row, abs(own["value"] - reference["value"]), reference["error"]))
    return found


def covered(rows: list[Row], engine: str, width: str) -> list[tuple[Row, bool]]:
    return [(row, miss <= row["prices"][engine][width] + slack) for row, miss, slack in misses(rows, engine)]


def headline(rows: list[Row], precision: list[Row], seeds: list[list[str]], faults: list[Row]) -> str:
    crashes, failed = sum(bool(row["crash"]) for row in rows), sum(row["verdict"] == "fail" for row in rows)
    ordinary, extreme = (
        [row["verdict"] == "inconclusive" for row in rows if row["extreme"] == far] for far in (False, True)
    )
    closed, grid = [row["covered"] for row in precision], [flag for _, flag in covered(rows, "pde", "error")]
    both = [
        (row["prices"]["analytic"], row["prices"]["pde"]) for row in rows if row["prices"].keys() >= {"analytic", "pde"}
    ]
    paired = [abs(a["value"] - b["value"]) <= a["error"] + b["error"] for a, b in both if a["method"] != "closed form"]
    ratio = statistics.median(row["prices"]["pde"]["error"] / max(miss, 1e-300) for row, miss, _ in misses(rows, "pde"))
    verdicts, material = Counter(verdict for trade in seeds for verdict in trade), [f for f in faults if f["material"]]
    caught = sum(fault["caught"] for fault in material)
    return table(
        ("Measure", "Found", "Target", "Met"),
        [
            (
                (f"Crashes, warnings, NaN, hangs (over {HANG_SECONDS} s)"),
                f"{crashes} of {len(rows):,}",
                "0",
                _met(not crashes),
            ),
            (
                ("Trades that fail: engines differ materially, or a property breaks"),
                f"{failed} of {len(rows):,}",
                "0",
                _met(not failed),
            ),
            ("Inconclusive, ordinary range", _share(ordinary), "under 1%", _met(statistics.mean(ordinary) < 0.01)),
            ("Inconclusive, near the extremes", _share(extreme), "", ""),
            (
                ("Closed forms inside their own error, against 50 digits"),
                _share(closed),
                "99.9%",
                _met(statistics.mean(closed) >= 0.999),
            ),
            (
                "Their largest error, as a share of scale",
                f"{max(row['miss'] for row in precision):.0e}",
                "1e-12",
                _met(max(row["miss"] for row in precision) <= 1e-12),
            ),
            ("Other analytic methods within their own and the grid's error of the grid", _share(paired), "", ""),
            ("Grid inside its own error", _share(grid), "99%", _met(statistics.mean(grid) >= 0.99)),
            ("Grid's median error estimate over its true error", f"{ratio:.0f}x", "under 30x", _met(ratio < 30)),
            (
                f"False alarms on the built-in book over {len(seeds[0])} seeds",
                (f"{verdicts['fail']} of {verdicts.total():,}; {verdicts['inconclusive']} inconclusive"),
                "0",
                _met(not verdicts["fail"]),
            ),
            (
                (f"Material engine faults caught, of {len(faults)} planted"),
                f"{caught} of {len(material)}",
                "all",
                _met(caught == len(material)),
            ),
        ],
    )


def coverage(rows: list[Row]) -> str:
    flags: dict[str, dict[str, list[bool]]] = defaultdict(lambda: defaultdict(list))
    for sampler in ("montecarlo", "pseudo"):
        for row, inside in covered(rows, sampler, "interval"):
            family = next(
                (name for name, products in _FAMILIES.items() if row["product"] in products.split()), "Linear"
            )
            family = "Early exercise" if "dual" in row["prices"][sampler]["method"] else family
            flags[family][sampler].append(inside)
            flags["All"][sampler].append(inside)

    def cell(found: list[bool]) -> str:
        low, high = binomtest(sum(found), len(found)).proportion_ci(0.99) if found else (0, 1)
        return _share(found) + (" **low**" if high < 0.93 else " **high**" if low > 0.98 else "")

    families = (*_FAMILIES, "Early exercise", "Linear", "All")
    return table(
        ("Family", "Sobol, default settings", "Pseudo-random, 16,384 paths"),
        [(name, cell(flags[name]["montecarlo"]), cell(flags[name]["pseudo"])) for name in families],
    )


def engine_faults(faults: list[Row]) -> str:
    def outcome(found: Row) -> str:
        if not found["material"]:
            return "no price moved by the tolerance"
        return "**missed**" if not found["caught"] else "caught, engine named" if found["named"] else "caught"

    return table(
        ("Engine", "Fault", "Outcome"),
        [(fault.engine, fault.name, outcome(found)) for fault, found in zip(FAULTS, faults, strict=True)],
    )


def verification(trials: list[Row]) -> str:
    pairs, rows = list(zip(SUBJECTS, trials, strict=True)), []
    for name, group in (("Misprinted formulas", pairs[: len(MISPRINTS)]), ("Planted faults", pairs[len(MISPRINTS) :])):
        listed = [found["named"] == subject.mistake for subject, found in group if subject.mistake]
        repaired = [verdict == "pass" for _, found in group for verdict in found["repaired"]]
        wrongly = sum(found["named"] not in (None, subject.mistake) for subject, found in group)
        caught = sum(found["caught"] for _, found in group)
        rows.append(
            (
                name,
                f"{caught} of {len(group)}",
                f"{sum(listed)} of {len(listed)}",
                str(wrongly),
                f"{sum(repaired)} of {len(repaired)}",
            )
        )
    return table(
        (
            "Pricers",
            "Caught",
            "Named, of those in the catalogue",
            "Named wrongly",
            "Runs of the repaired form that pass",
        ),
        rows,
    )
