"""Points `verify` at two of QuantLib's engines. It needs QuantLib: pip install QuantLib.

Nothing here says where to look. With QuantLib 1.44 it finds three faults by itself.
"""

import QuantLib as ql

import crossprice as cp

TODAY, YEAR = ql.Date(4, 1, 2027), ql.Actual365Fixed()
ql.Settings.instance().evaluationDate = TODAY
EXERCISE = ql.EuropeanExercise(TODAY + 365)
TYPES = {"call": ql.Option.Call, "put": ql.Option.Put}


def process(spot, vol, rate, dividend_yield, expiry):
    """QuantLib counts whole days, so the life is rescaled to one year, which changes no price."""
    income, interest = (
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, quote * expiry, YEAR)) for quote in (dividend_yield, rate)
    )
    vols = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), vol * expiry**0.5, YEAR))
    return ql.BlackScholesMertonProcess(ql.makeQuoteHandle(spot), income, interest, vols)


def double_barrier(spot, vol, rate, dividend_yield, expiry, type, strike, lower, upper, rebate):
    if not lower < spot < upper:
        raise NotImplementedError  # QuantLib declines a trade that is already hit.
    option = ql.DoubleBarrierOption(
        ql.DoubleBarrier.KnockOut, lower, upper, rebate, ql.PlainVanillaPayoff(TYPES[type], strike), EXERCISE
    )
    option.setPricingEngine(ql.AnalyticDoubleBarrierEngine(process(spot, vol, rate, dividend_yield, expiry), 20))
    return option.NPV()


def lookback(spot, vol, rate, dividend_yield, expiry, type, running_min, running_max):
    option = ql.ContinuousFloatingLookbackOption(
        running_min if type == "call" else running_max, ql.FloatingTypePayoff(TYPES[type]), EXERCISE
    )
    option.setPricingEngine(
        ql.AnalyticContinuousFloatingLookbackEngine(process(spot, vol, rate, dividend_yield, expiry))
    )
    return option.NPV()


if __name__ == "__main__":
    print(cp.verify(double_barrier, product="barrier", fixed={"knock": "out"}).summary())
    print(cp.verify(lookback, product="lookback").summary())
