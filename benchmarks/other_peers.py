"""FinancePy and QuantArk. They pin an older Numba, so this runs in an environment of its own and prints JSON."""

import contextlib
import datetime as dt
import io
import json
import warnings
from functools import partial
from importlib.metadata import version

import numpy as np

from benchmarks.timing import best


def financepy():
    from financepy.models.equity_barrier_option_bs import value_equity_barrier_option_bs
    from financepy.utils.global_types import BarrierTypes

    spots = np.linspace(60, 129, 1_000_000)
    spots[0] = 100
    # It always shifts the barrier for discrete monitoring; this many observations make that nothing.
    kind, always = BarrierTypes.UP_AND_OUT_CALL.value, 2**62
    timed = best(lambda: value_equity_barrier_option_bs(1.0, 100.0, 130.0, spots, 0.05, 0.02, 0.25, kind, always))
    return {"financepy closed forms": [timed.seconds, float(timed.result[0])]}


def quantark():
    from quantark.asset.equity.engine.mc import BarrierOptionMCEngine
    from quantark.asset.equity.engine.pde import BarrierPDESolver
    from quantark.asset.equity.param import MCParams, PDEParams
    from quantark.asset.equity.product.option import BarrierOption
    from quantark.param import ContinuousDividendYield, FlatRateCurve, FlatVolSurface, SpotQuote
    from quantark.priceenv import PricingEnvironment
    from quantark.util.enum import BarrierType, ObservationType, OptionType

    market = PricingEnvironment(
        spot_quote=SpotQuote(100),
        rate_curve=FlatRateCurve(0.05),
        vol_surface=FlatVolSurface(0.25),
        div_yield=ContinuousDividendYield(0.02),
        valuation_date=dt.datetime(2027, 1, 4),
    )
    barrier = partial(
        BarrierOption,
        strike=100,
        option_type=OptionType.CALL,
        barrier=130,
        barrier_type=BarrierType.UP_OUT,
        maturity=1.0,
    )
    daily = barrier(observation_type=ObservationType.DISCRETE, observation_dates=[(k + 1) / 252 for k in range(252)])
    engine = BarrierOptionMCEngine(MCParams(num_paths=20_000, time_steps=252), method="pseudo")
    paths = best(lambda: engine.price(daily, market))
    grids = [
        best(lambda level=level: BarrierPDESolver(PDEParams(accuracy=level)).price(barrier(), market))
        for level in ("fast", "standard", "high")
    ]
    return {
        "quantark paths": [paths.seconds, float(paths.result), engine.get_last_std_error(), 20_000],
        "quantark grids": [[grid.seconds, float(grid.result)] for grid in grids],
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with contextlib.redirect_stdout(io.StringIO()):
        found = financepy() | quantark() | {"versions": {name: version(name) for name in ("financepy", "quantark")}}
    print(json.dumps(found))
