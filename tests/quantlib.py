"""QuantLib objects for the tests that compare with it."""

import QuantLib as ql

TODAY = ql.Date(4, 1, 2027)
YEAR = ql.Actual365Fixed()
ql.Settings.instance().evaluationDate = TODAY


def flat(rate):
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, YEAR))


def process(market):
    vol = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), market.vol, YEAR))
    return ql.BlackScholesMertonProcess(
        ql.makeQuoteHandle(market.spot), flat(market.dividend_yield), flat(market.rate), vol
    )


def payoff(contract):
    return ql.PlainVanillaPayoff(ql.Option.Call if contract.type == "call" else ql.Option.Put, contract.strike)


def exercise(contract):
    end = TODAY + round(365 * contract.expiry)
    return (
        ql.AmericanExercise(TODAY, end) if getattr(contract, "exercise", "") == "american" else ql.EuropeanExercise(end)
    )


def value(instrument, engine):
    instrument.setPricingEngine(engine)
    return instrument.NPV()
