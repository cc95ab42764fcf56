"""Whole commands and memory, each in a process of its own."""

import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from benchmarks.rows import Row, duration, limit, ratio

_HEADER = "id,product,spot,vol,rate,dividend_yield,expiry,type,strike,upper,knock,monitoring\n"

# A child's peak memory starts from its parent's, so a small process stands between.
_METER = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
# A report is written in full also where a trade is undecided.
assert status.returncode == 0 or "the report is in" in status.stderr, status.stderr
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class Spent(NamedTuple):
    seconds: float
    # The peak of the largest single process.
    megabytes: float


def command(*arguments, **environment):
    return measured([sys.executable, "-m", "crossprice", *map(str, arguments)], **environment)


def measured(line, **environment):
    metered = [sys.executable, "-c", _METER, *line]
    seconds, peak = map(float, subprocess.check_output(metered, env=os.environ | environment).split())
    return Spent(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10))


def book(folder, trades, monitoring):
    path = Path(folder, f"{trades}-{monitoring}.csv")
    rows = (
        f"t{k},barrier,100,0.25,0.05,0.02,1,call,{100 - 20 * k / trades},130,out,{monitoring}\n" for k in range(trades)
    )
    path.write_text(_HEADER + "".join(rows))
    return path


def commands(folder):
    one = book(folder, 1, "continuous")
    yield limit("`crossprice --help`", min(command("--help").seconds for _ in range(3)), 0.5)
    quickest = min(command("price", one, "--engine", "analytic").seconds for _ in range(3))
    yield limit("`crossprice price` of one analytic trade, whole process", quickest, 1)
    for work, most in (("very first run", 120), ("compiled", 30)):
        spent = command("validate", "--out", Path(folder, "out"), NUMBA_CACHE_DIR=str(Path(folder, "kernels")))
        yield limit(f"`crossprice validate`, built-in book, both cores, {work}", spent.seconds, most)
    study = command("bias", book(folder, 1, "daily"), "--out", Path(folder, "bias"))
    yield limit("`crossprice bias` of a daily barrier, both cores", study.seconds, 30)
    single, both = (command("price", book(folder, 100, "daily"), "--jobs", jobs).seconds for jobs in (1, 2))
    yield ratio(
        "A book of 100 daily barriers, all engines, two cores",
        duration(both),
        f"one core, {duration(single)}",
        single / both,
        1.8,
    )


def scale(folder):
    def grown(work, small, large, most_memory):
        ours, before = (f"{duration(spent.seconds)}, {spent.megabytes:.0f} MB" for spent in (large, small))
        times = large.seconds / small.seconds
        met = times < 11 and large.megabytes < most_memory
        return Row(
            work,
            ours,
            f"a tenth as many, {before}",
            f"{times:.1f}x the time",
            f"linear, under {most_memory:.0f} MB",
            met,
        )

    monthly = book(folder, 1, "monthly")
    small, large = (command("price", monthly, "--engine", "montecarlo", "--paths", 10**power) for power in (7, 8))
    yield grown("100 million paths of a monthly barrier", small, large, 500)
    small, large = (command("price", book(folder, count, "continuous"), "--format", "json") for count in (1000, 10_000))
    yield grown("10,000 barriers, all engines", small, large, 10 * small.megabytes)
