"""Faults planted in the engines' own source, to measure what `validate` catches.

Each runs in a process of its own, in which one line of one module is changed as it is imported. No compiled kernel is
changed, because the change would be written to the kernel cache.
"""

import json
import subprocess
import sys
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Any, NamedTuple

PACKAGE = Path(__file__).parents[1] / "crossprice"


class Fault(NamedTuple):
    name: str
    file: str
    right: str
    wrong: str
    # The trades of the built-in book that reach the line.
    trades: str

    @property
    def engine(self) -> str:
        return self.file.split("/")[0]


FAULTS = [
    Fault(
        "convexity dropped from the drift",
        "analytic/closed.py",
        "band(growth - 0.5 * variance,",
        "band(growth,",
        "european-call cash-digital",
    ),
    Fault(
        "yield left out behind a barrier",
        "analytic/closed.py",
        "spot * exp(growth) * chances",
        "spot * chances",
        "up-and-out-call down-and-in-put-rebate",
    ),
    Fault(
        "barriers' growth ignored",
        "analytic/closed.py",
        "lines[2] * time, lines[3] * time",
        "0.0, 0.0",
        "exponential-double",
    ),
    Fault(
        "payment at the hit not discounted",
        "analytic/closed.py",
        "variance, rate * time, widening",
        "variance, 0.0, widening",
        "one-touch-at-hit double-out-rebate",
    ),
    Fault(
        "lookback's premium over the European halved",
        "analytic/closed.py",
        "0.5 * half_gap)) * series",
        "0.5 * half_gap)) * series / 2",
        "floating-lookback seasoned-fixed-lookback",
    ),
    Fault(
        "lookback's record forgotten",
        "analytic/methods.py",
        "terms.record or model.spot",
        "model.spot",
        "seasoned-fixed-lookback",
    ),
    Fault(
        "payoff not discounted",
        "analytic/claims.py",
        "value = discount * at_expiry",
        "value = at_expiry",
        "european-call up-and-out-call",
    ),
    Fault(
        "one accrual date missing",
        "analytic/claims.py",
        "model) for date in accrual.dates)",
        "model) for date in accrual.dates[1:])",
        "range-accrual slide-in-call",
    ),
    Fault(
        "convexity dropped from the geometric mean",
        "analytic/geometric.py",
        "+ drift + variance / 2",
        "+ drift",
        "geometric-asian",
    ),
    Fault(
        "American call's rates not swapped",
        "analytic/exercise.py",
        "if right.payoff.asset > 0:",
        "if right.payoff.asset != 0:",
        "american-put",
    ),
    Fault(
        "convexity dropped from the drift",
        "montecarlo/paths.py",
        "self.growths - self.variances / 2",
        "self.growths",
        "european-call up-and-out-call monthly-asian",
    ),
    Fault(
        "1% too much noise",
        "montecarlo/paths.py",
        "else math.sqrt(point[0])",
        "else 1.01 * math.sqrt(point[0])",
        "european-call cash-digital",
    ),
    Fault(
        "path filled in without noise",
        "montecarlo/paths.py",
        "np.sqrt(far * np.maximum(right - point, 0.0))",
        "0 * far",
        "monthly-asian monthly-lookback",
    ),
    Fault(
        "no bridge",
        "montecarlo/claims.py",
        ("(watched & jumps)\n            events[:, WATCHED] = watched & ~jumps"),
        "watched",
        "up-and-out-call double-no-touch",
    ),
    Fault("window opened early", "montecarlo/claims.py", "(trigger.start < times)", "(0 < times)", "window-barrier"),
    Fault(
        "payment at the hit not discounted",
        "montecarlo/claims.py",
        ("events[:, LOG_DISCOUNT] = model.log_discount(0.0, times)"),
        "pass",
        "one-touch-at-hit double-out-rebate",
    ),
    Fault(
        "payoff not discounted",
        "montecarlo/claims.py",
        "model.spot, model.discount(claim.delivery)",
        "model.spot, 1.0",
        "european-call cash-barrier",
    ),
    Fault(
        "last observation missing",
        "montecarlo/conditional.py",
        "len(schedule.dates)",
        "len(schedule.dates) - 1",
        "weekly-double-in monthly-one-touch",
    ),
    Fault(
        "one fixing missing",
        "montecarlo/averages.py",
        "terms.dates)] = terms.weights",
        "terms.dates[1:])] = terms.weights[1:]",
        "monthly-asian geometric-asian",
    ),
    Fault(
        "control variate's mean 0.2% out",
        "montecarlo/averages.py",
        "final, geometric, gain,",
        "final, geometric, 1.002 * gain,",
        "monthly-asian average-strike-asian",
    ),
    Fault(
        "no bridge for the extreme",
        "montecarlo/extremes.py",
        "if between:",
        "if False:",
        "floating-lookback",
    ),
    Fault(
        "convexity dropped from the drift",
        "pde/sweep.py",
        "+ phase.cone.tilt * variance",
        "",
        "european-call window-barrier",
    ),
    Fault(
        "barrier a node off",
        "pde/sweep.py",
        "walls.get(0, 0), walls.get(1, grid.whole[1])",
        ("walls.get(0, -1) + 1, walls.get(1, grid.whole[1] + 1) - 1"),
        "double-out-rebate one-touch-at-hit window-barrier",
    ),
    Fault(
        "barrier a node off, plain knock-outs",
        "pde/knock_outs.py",
        "grid.anchors, strict=True",
        ("[wall - side for wall, side in zip(grid.anchors, self._layout.sides)], strict=True"),
        "up-and-out-call double-no-touch",
    ),
    Fault(
        "drift's sign reversed",
        "pde/knock_outs.py",
        "0.0, mean / count",
        "0.0, -mean / count",
        "up-and-out-call double-no-touch cash-barrier",
    ),
    Fault(
        "rebate ignored",
        "pde/sweep.py",
        "if self._absorbing and self.claim.at_hit else ()",
        "if False else ()",
        "double-out-rebate",
    ),
    Fault(
        "one observation missing",
        "pde/sweep.py",
        "frozenset(phase.dates or ())",
        ("frozenset((phase.dates or ())[:-2] + (phase.dates or ())[-1:])"),
        "weekly-double-in monthly-one-touch",
    ),
    Fault(
        "early exercise ignored",
        "pde/sweep.py",
        "floors = self._floors(stages)",
        "floors = self._floors(stages) * 0",
        "american-put",
    ),
    Fault(
        "discounted over 360 days",
        "pde/events.py",
        "model.log_discount(0.0, fixed + lag)",
        "model.log_discount(0.0, fixed + lag) * 365 / 360",
        "european-call cash-digital asset-digital",
    ),
    Fault(
        "dividend taken twice",
        "pde/events.py",
        "model.drops.get(time, 0.0) / self.origin",
        "2 * model.drops.get(time, 0.0) / self.origin",
        "call-cash-dividends",
    ),
    Fault(
        "fixings a date late",
        "pde/averages.py",
        "np.searchsorted(dates, middle)",
        "(np.searchsorted(dates, middle) - 1).clip(0)",
        "monthly-asian geometric-asian",
    ),
    Fault(
        "convexity dropped from the lookback",
        "pde/extremes.py",
        " - model.variance(start, end) / 2",
        "",
        "floating-lookback monthly-lookback",
    ),
]


def changed_source(fault: Fault) -> str:
    source = (PACKAGE / fault.file).read_text()
    if source.count(fault.right) != 1:
        raise LookupError(f"{fault.file} no longer has exactly one {fault.right!r}")
    return source.replace(fault.right, fault.wrong)


def _validated(fault: Fault) -> list[dict[str, Any]]:
    import crossprice as cp
    from crossprice.books import BUILT_IN

    trades, rows = {trade.id: trade for trade in cp.read_book(BUILT_IN).trades}, []
    for name in fault.trades.split():
        result = cp.validate(trades[name].contract, trades[name].market, jobs=1)
        prices = [price for price in result.prices if price.status == "ok" and not price.approximate]
        value = next((price.value for price in prices if price.engine == fault.engine), None)
        rows.append(
            {"verdict": result.verdict, "suspect": result.suspect, "value": value, "tolerance": result.tolerance}
        )
    return rows


def trial(index: int) -> dict[str, Any]:
    """Whether the fault moved any price by more than the tolerance, and whether every such trade then failed."""
    fault = FAULTS[index]
    child = subprocess.run(
        [sys.executable, "-m", "audit.engine_faults", str(index)],
        stdout=subprocess.PIPE,
        check=True,
        cwd=PACKAGE.parent,
    )
    pairs = list(zip(_validated(fault), json.loads(child.stdout), strict=True))
    if any(faulty["value"] is None for _, faulty in pairs):
        raise ValueError(f"{fault.name!r} stops the {fault.engine} engine instead of moving its price")
    moved = [faulty for sound, faulty in pairs if abs(faulty["value"] - sound["value"]) > sound["tolerance"]]
    return {
        "material": bool(moved),
        "caught": bool(moved) and all(trade["verdict"] == "fail" for trade in moved),
        "named": bool(moved) and all(trade["suspect"] == fault.engine for trade in moved),
    }


def _plant(fault: Fault) -> None:
    path, usual = str(PACKAGE / fault.file), SourceFileLoader.get_code

    def get_code(loader: SourceFileLoader, name: str) -> Any:
        return compile(changed_source(fault), path, "exec") if loader.path == path else usual(loader, name)

    SourceFileLoader.get_code = get_code


if __name__ == "__main__":
    _plant(planted := FAULTS[int(sys.argv[1])])
    print(json.dumps(_validated(planted)))
