"""The memory that the report of a large book takes, against Python's own JSON parser on the same results."""

import sys
from pathlib import Path

import crossprice as cp
from benchmarks.processes import book, command, measured
from benchmarks.rows import Row
from crossprice.results.storage import write_results

_PRICED = 50
_LIMIT_MB = 2000


def _large_results(priced, trades, path):
    """Pricing so many would take hours, so the results of a few are repeated under other ids."""

    def renamed(index):
        trade, name = priced.trades[index % len(priced.trades)], f"trade-{index}"
        prices = [price.model_copy(update={"id": name}) for price in trade.prices]
        studies = {} if index < len(priced.trades) else dict.fromkeys(("convergence", "stress", "studied_because"))
        return trade.model_copy(update={"id": name, "prices": prices, **studies})

    write_results(priced.model_copy(update={"trades": map(renamed, range(trades))}), path)


def memory(folder):
    for monitoring, greeks, sizes in (("continuous", False, (1000, 100_000)), ("monthly", True, (100_000,))):
        priced = cp.validate_book(book(folder, _PRICED, monitoring), greeks=greeks)
        for trades in sizes:
            path = Path(folder, "results.json")
            _large_results(priced, trades, path)
            ours = command("report", path, "--out", Path(folder, "report"))
            peer = measured([sys.executable, "-c", f"import json; json.load(open({str(path)!r}))"])
            yield Row(
                f"`crossprice report` of {trades:,} {monitoring} barriers{' with Greeks' if greeks else ''}",
                f"{ours.megabytes:,.0f} MB",
                f"`json.load` of its {path.stat().st_size / 2**20:,.0f} MB of results, {peer.megabytes:,.0f} MB",
                f"{ours.megabytes / peer.megabytes:.2g}x the memory",
                f"under {_LIMIT_MB:,} MB",
                ours.megabytes < _LIMIT_MB,
            )
