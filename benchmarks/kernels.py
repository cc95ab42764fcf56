"""The engines against their peers. Every answer is checked before its time counts."""

import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np

import crossprice as cp
from benchmarks import quantlib_peer as peer
from benchmarks.rows import duration, limit, ratio
from benchmarks.timing import best
from tests.helpers import MARKET, UP_AND_OUT

DAILY = UP_AND_OUT.replace(monitoring=252)
ASIAN = cp.Asian(type="call", strike=100, fixings=73, expiry=1)
AMERICAN = cp.Vanilla(type="put", strike=100, exercise="american", expiry=1)


def ours(contract, engine, **settings):
    return best(partial(cp.price, contract, MARKET, engine=engine, jobs=settings.pop("jobs", 1), **settings))


def check(contract, value, error):
    assert abs(value - cp.price(contract, MARKET).value) < 5 * error, (contract, value, error)


def path_speed(others):
    mine = ours(DAILY, "montecarlo", sampler="pseudo", paths=2**19)
    check(DAILY, mine.result.value, mine.result.error)
    rate, (seconds, *answer, paths) = 252 * 2**19 / mine.seconds, others["quantark paths"]
    quantlib, loop = (
        best(partial(peer.barrier_paths, 10_000)),
        best(partial(peer.plain_loop, 100_000, np.random.default_rng(0))),
    )
    peers = (
        ("QuantLib", 10_000 / quantlib.seconds, quantlib.result, 75),
        ("QuantArk", paths / seconds, answer, 10),
        ("plain Numba loop", 100_000 / loop.seconds, loop.result, 2),
    )
    for name, paths_per_second, result, target in peers:
        check(DAILY, *result)
        yield ratio(
            "252-date barrier, pseudo-random steps a second",
            f"{rate / 1e6:.0f} M",
            f"{name}, {252 * paths_per_second / 1e6:.3g} M",
            rate / 252 / paths_per_second,
            target,
        )


def _paths(jobs):
    start = time.perf_counter()
    cp.price(DAILY, MARKET, engine="montecarlo", sampler="pseudo", paths=2**20, jobs=jobs)
    return time.perf_counter() - start


def two_cores():
    """Medians of rounds in turn, since a shared host changes pace. Separate processes show what it can give at all."""
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        rounds = [(_paths(1), _paths(2), np.mean([*pool.map(_paths, (1, 1))]) / 2) for _ in range(21)]
    single, threads, processes = np.array(rounds).T
    for work, seconds, target in (
        ("The same on two cores", threads, 1.8),
        ("The same as two processes", processes, None),
    ):
        rate = f"{252 * 2**20 / np.median(seconds) / 1e6:.0f} M"
        yield ratio(work, rate, "one core", np.median(single / seconds), target)


def time_to_error(curves):
    for name, contract, theirs in (
        ("252-date barrier", DAILY, partial(peer.barrier_paths, antithetic=True)),
        ("73-fixing Asian", ASIAN, peer.asian_paths),
    ):
        truth, runs = (
            cp.price(contract, MARKET).value,
            [ours(contract, "montecarlo", paths=2**power) for power in (13, 15, 17, 19)],
        )
        pseudo = [best(partial(theirs, 2**power)) for power in (9, 11, 13)]
        sobol = [
            best(partial(peer.asian_paths if contract is ASIAN else peer.barrier_paths, 2**power - 1, "lowdiscrepancy"))
            for power in (10, 12, 14, 16)
        ]
        check(contract, runs[-1].result.value, runs[-1].result.error)
        check(contract, *pseudo[-1].result)
        curves[f"Monte Carlo, {name}"] = {
            "crossprice": [(run.seconds, run.result.error) for run in runs],
            "QuantLib, pseudo-random": [(run.seconds, run.result[1]) for run in pseudo],
            "QuantLib, Sobol (actual error)": [(run.seconds, abs(run.result[0] - truth)) for run in sobol],
        }
        mine, rival = runs[-1].seconds * runs[-1].result.error ** 2, pseudo[-1].seconds * pseudo[-1].result[1] ** 2
        yield ratio(f"{name}, time x error²", f"{mine:.2g}", f"QuantLib pseudo-random, {rival:.2g}", rival / mine, 500)
        # It gives no error, so its actual errors at the two largest sizes stand in.
        rival = np.mean([run.seconds * (run.result[0] - truth) ** 2 for run in sobol[-2:]])
        yield ratio(f"{name}, time x error²", f"{mine:.2g}", f"QuantLib Sobol, {rival:.2g}", rival / mine)


def _cheapest(points, error):
    return min(point for point in points if point[1] <= error)


def _ladder(contract, engine, tolerances):
    truth = cp.price(contract, MARKET, tolerance=1e-8).value
    return truth, [
        (run.seconds, abs(run.result.value - truth))
        for run in (ours(contract, engine, tolerance=tolerance) for tolerance in tolerances)
    ]


def grids(others, curves):
    truth, mine = _ladder(UP_AND_OUT, "pde", (1e-2, 1e-4, 1e-5, 1e-6))
    theirs = [
        (run.seconds, abs(run.result - truth))
        for run in (best(partial(peer.barrier_grid, size)) for size in (100, 400, 1600))
    ]
    quantark = [(seconds, abs(value - truth)) for seconds, value in others["quantark grids"]]
    curves["Grid, continuous barrier"] = {"crossprice": mine, "QuantLib": theirs, "QuantArk": quantark}
    seconds, error = _cheapest(mine, 1e-6)
    for name, (spent, missed), target in (
        ("QuantLib 1600 x 1600", theirs[-1], 150),
        ("QuantArk, high accuracy", quantark[-1], None),
    ):
        yield ratio(
            "Grid, continuous barrier to 1e-6",
            f"{duration(seconds)}, error {error:.0e}",
            f"{name}, {duration(spent)}, error {missed:.0e}",
            spent / seconds,
            target,
        )

    truth, mine = _ladder(AMERICAN, "pde", (1e-1, 1e-2, 1e-3, 1e-4, 1e-5))
    theirs = [
        (run.seconds, abs(run.result - truth))
        for run in (best(partial(peer.american_grid, 8 * size, size)) for size in (100, 200, 400, 800, 1600))
    ]
    curves["Grid, American put"] = {"crossprice": mine, "QuantLib": theirs}
    (seconds, error), (spent, missed) = _cheapest(mine, 1e-4), _cheapest(theirs, 1e-4)
    yield ratio(
        "Grid, American put to 1e-4",
        f"{duration(seconds)}, error {error:.0e}",
        f"QuantLib, {duration(spent)}, error {missed:.0e}",
        spent / seconds,
        30,
    )


def integral_equation():
    truth, mine = _ladder(AMERICAN, "analytic", (0.5, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6))
    for scheme in ("fast", "accurate", "highPrecision"):
        theirs = best(peer.american_integral(scheme))
        seconds, error = _cheapest(mine, missed := abs(theirs.result - truth))
        yield ratio(
            "American put, integral equation",
            f"{duration(seconds)}, error {error:.0e}",
            f"QuantLib QdFp {scheme}, {duration(theirs.seconds)}, error {missed:.0e}",
            theirs.seconds / seconds,
            1,
        )


def closed_forms(others):
    spots = np.linspace(60, 129, 1_000_000)
    fields = MARKET.given() | UP_AND_OUT.given() | {"spot": spots}
    mine, theirs = best(partial(cp.analytic.barrier, **fields)), best(partial(peer.closed_forms, spots[::50].tolist()))
    assert np.abs(mine.result[::50] - theirs.result).max() < 1e-11
    seconds, value = others["financepy closed forms"]
    work, error = "A million barrier closed forms, both cores", abs(value - cp.price(UP_AND_OUT, MARKET).value)
    assert error < 1e-4
    yield ratio(
        work,
        duration(mine.seconds),
        f"QuantLib's Python loop, {duration(50 * theirs.seconds)}",
        50 * theirs.seconds / mine.seconds,
        150,
    )
    yield ratio(
        work, duration(mine.seconds), f"FinancePy, {duration(seconds)}, error {error:.0e}", seconds / mine.seconds, 7
    )
    yield limit(
        "One scalar `cp.price` of a barrier",
        best(lambda: [cp.price(UP_AND_OUT, MARKET) for _ in range(1000)]).seconds / 1000,
        30e-6,
    )
    for dates, most in ((252, 0.02), (10_000, 2.0)):
        yield limit(
            f"Exact price of a barrier on {dates:,} dates",
            ours(UP_AND_OUT.replace(monitoring=dates), "analytic").seconds,
            most,
        )
