"""QuantLib's engines on the benchmark trades, and a plain Numba loop."""

import math

import numba
import numpy as np
import QuantLib as ql

from tests import quantlib
from tests.helpers import MARKET

PROCESS = quantlib.process(MARKET)
CALL, PUT = (ql.PlainVanillaPayoff(kind, 100) for kind in (ql.Option.Call, ql.Option.Put))
END = quantlib.TODAY + 365


def _barrier():
    return ql.BarrierOption(ql.Barrier.UpOut, 130, 0, CALL, ql.EuropeanExercise(END))


def _american():
    return ql.VanillaOption(PUT, ql.AmericanExercise(quantlib.TODAY, END))


def _with_error(option, engine, sampler):
    value = quantlib.value(option, engine)
    return value, option.errorEstimate() if sampler == "pseudorandom" else math.nan


def barrier_paths(paths, sampler="pseudorandom", antithetic=False):
    """Biased means that the barrier is looked at on the 252 dates only, which is the contract."""
    options = {"timeSteps": 252, "requiredSamples": paths, "seed": 1, "isBiased": True, "antitheticVariate": antithetic}
    return _with_error(
        _barrier(), ql.MCBarrierEngine(PROCESS, sampler, brownianBridge=sampler != "pseudorandom", **options), sampler
    )


def asian_paths(paths, sampler="pseudorandom"):
    dates = [quantlib.TODAY + 5 * (k + 1) for k in range(73)]
    option = ql.DiscreteAveragingAsianOption(ql.Average.Arithmetic, 0.0, 0, dates, CALL, ql.EuropeanExercise(END))
    engine = ql.MCDiscreteArithmeticAPEngine(PROCESS, sampler, True, sampler == "pseudorandom", True, paths, seed=1)
    return _with_error(option, engine, sampler)


def barrier_grid(size):
    return quantlib.value(_barrier(), ql.FdBlackScholesBarrierEngine(PROCESS, size, size))


def american_grid(steps, nodes):
    return quantlib.value(_american(), ql.FdBlackScholesVanillaEngine(PROCESS, steps, nodes))


def american_integral(scheme):
    """A function that prices again without building anything anew."""
    option = _american()
    option.setPricingEngine(ql.QdFpAmericanEngine(PROCESS, getattr(ql.QdFpAmericanEngine, f"{scheme}Scheme")()))
    return lambda: option.recalculate() or option.NPV()


def closed_forms(spots):
    quote, option = ql.SimpleQuote(100), _barrier()
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(quote), PROCESS.dividendYield(), PROCESS.riskFreeRate(), PROCESS.blackVolatility()
    )
    option.setPricingEngine(ql.AnalyticBarrierEngine(process))
    values = []
    for spot in spots:
        quote.setValue(spot)
        values.append(option.NPV())
    return values


@numba.njit
def plain_loop(paths, generator):
    """What a quant would write first, with Numba's quickest normal generator and no early exit."""
    drift, deviation, limit = (0.03 - 0.25**2 / 2) / 252, 0.25 / math.sqrt(252), math.log(1.3)
    total = squares = 0.0
    for _ in range(paths):
        x = highest = 0.0
        for _ in range(252):
            x += drift + deviation * generator.standard_normal()
            highest = max(highest, x)
        payoff = math.exp(-0.05) * max(100 * math.exp(x) - 100, 0.0) * (highest < limit)
        total, squares = total + payoff, squares + payoff * payoff
    return total / paths, np.sqrt((squares / paths - (total / paths) ** 2) / paths)
