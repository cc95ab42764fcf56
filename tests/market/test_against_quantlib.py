import datetime as dt
import math

import pytest
import QuantLib as ql

import crossprice as cp
from tests import quantlib
from tests.helpers import MARKET

DAYS, ZEROS = [73, 365, 730, 1825], [0.02, 0.03, 0.045, 0.04]
TIMES = [days / 365 for days in DAYS]
PILLARS = [quantlib.TODAY + days for days in DAYS]


@pytest.mark.parametrize("interpolation", ["flat_forward", "linear", "log_linear", "spline"])
def test_rate_curves(interpolation):
    market = MARKET.replace(rate=cp.Curve(times=TIMES, values=ZEROS, interpolation=interpolation))
    discounts = ql.DiscountCurve(
        [quantlib.TODAY, *PILLARS], [1, *(math.exp(-z * t) for z, t in zip(ZEROS, TIMES, strict=True))], quantlib.YEAR
    )
    zero = {
        "linear": ql.LinearInterpolation,
        "log_linear": ql.LogLinearInterpolation,
        "spline": ql.CubicNaturalSpline,
    }.get(interpolation)
    for time in (0.2, 0.7, 1.5, 4.0):
        theirs = math.exp(-zero(TIMES, ZEROS)(time) * time) if zero else discounts.discount(time)
        assert market.discount(0, time) == pytest.approx(theirs, rel=1e-13)


def test_vol_curve():
    vols = [0.3, 0.25, 0.22, 0.21]
    theirs, market = (
        ql.BlackVarianceCurve(quantlib.TODAY, PILLARS, vols, quantlib.YEAR),
        MARKET.replace(vol=cp.Curve(times=TIMES, values=vols)),
    )
    assert market.variance(0.1, 3.0) == pytest.approx(theirs.blackForwardVariance(0.1, 3.0, 100))


def test_falling_variance_is_refused_with_its_dates():
    with pytest.raises(cp.InputError, match="total variance falls between 2027-06-30 and 2027-12-31"):
        MARKET.replace(vol=cp.Curve(times=[0.5, 1], values=[0.4, 0.2], labels=["2027-06-30", "2027-12-31"]))


@pytest.mark.parametrize(
    ("name", "theirs"),
    [
        ("simple", (ql.Simple, ql.Annual)),
        ("annual", (ql.Compounded, ql.Annual)),
        ("quarterly", (ql.Compounded, ql.Quarterly)),
    ],
)
def test_compounding(name, theirs):
    assert MARKET.replace(compounding=name).discount(0, 2.5) == pytest.approx(
        ql.InterestRate(0.05, quantlib.YEAR, *theirs).discountFactor(2.5)
    )


@pytest.mark.parametrize(
    ("name", "theirs"),
    [
        ("ACT/365F", ql.Actual365Fixed()),
        ("ACT/360", ql.Actual360()),
        ("ACT/ACT", ql.ActualActual(ql.ActualActual.ISDA)),
        ("30/360", ql.Thirty360(ql.Thirty360.BondBasis)),
    ],
)
def test_day_counts(name, theirs):
    for start in (dt.date(2027, 1, 31), dt.date(2028, 2, 29), dt.date(2027, 6, 15)):
        for end in (start + dt.timedelta(days) for days in range(1, 1500, 13)):
            assert cp.Dates(valuation_date=start, day_count=name).time(end) == pytest.approx(
                theirs.yearFraction(ql.Date.from_date(start), ql.Date.from_date(end)), abs=1e-13
            )


@pytest.mark.parametrize(
    ("name", "theirs"),
    [("NYSE", ql.UnitedStates(ql.UnitedStates.NYSE)), ("TARGET", ql.TARGET()), ("weekends", ql.WeekendsOnly())],
)
def test_business_days(name, theirs):
    dates, end = cp.Dates(valuation_date="2027-01-04", calendar=name, settlement_lag=2), ql.Date(30, 12, 2027)
    assert dates.schedule("daily", "2027-12-30") == pytest.approx(
        [(day - quantlib.TODAY) / 365 for day in theirs.businessDayList(quantlib.TODAY + 1, end)]
    )
    assert dates.settlement("2027-03-25") == pytest.approx(
        (theirs.advance(ql.Date(25, 3, 2027), 2, ql.Days) - quantlib.TODAY) / 365
    )
    assert [len(dates.schedule(frequency, "2027-12-30")) for frequency in ("weekly", "monthly")] == [52, 12]


def test_escrowed_dividends_and_their_forward():
    market, trade = (
        MARKET.replace(dividend_times=[0.2, 0.8, 1.4], dividend_amounts=[2, 3, 9]),
        cp.Vanilla(type="call", strike=1e-6, expiry=1),
    )
    engine = ql.AnalyticDividendEuropeanEngine(
        quantlib.process(MARKET), ql.DividendVector([quantlib.TODAY + 73, quantlib.TODAY + 292], [2, 3])
    )
    theirs = quantlib.value(ql.VanillaOption(quantlib.payoff(trade), quantlib.exercise(trade)), engine)
    for model in ("escrowed", "spot"):
        assert market.replace(dividend_model=model).forward(0, 1) * math.exp(-0.05) == pytest.approx(theirs, abs=1e-5)
    at_the_money = trade.replace(strike=100)
    assert cp.price(at_the_money, market).value == pytest.approx(
        quantlib.value(ql.VanillaOption(quantlib.payoff(at_the_money), quantlib.exercise(trade)), engine)
    )


def test_payment_dates_proportional_dividends_and_borrow():
    late = MARKET.replace(dividend_times=0.5, dividend_amounts=3, dividend_pay_times=0.7)
    assert late.forward(0, 1) == pytest.approx(100 * math.exp(0.03) - 3 * math.exp(-0.05 * 0.2 + 0.015))
    assert MARKET.replace(dividend_times=0.5, dividend_amounts=0.1, dividend_model="proportional").forward(
        0, 1
    ) == pytest.approx(90 * math.exp(0.03))
    assert (
        MARKET.replace(borrow_spread=0.01).forward(0, 1)
        == pytest.approx(MARKET.replace(growth_rate=0.04).forward(0, 1))
        == pytest.approx(100 * math.exp(0.02))
    )


def test_dividend_curves_give_back_their_inputs():
    discrete = MARKET.replace(dividend_times=[0.3, 0.9], dividend_amounts=[1, 2])
    smooth = MARKET.replace(dividend_yield=cp.dividend_curve_from_dividends(discrete))
    assert smooth.forward(0, 0.9) == pytest.approx(discrete.forward(0, 0.9))
    calls, puts = (
        [cp.price(cp.Vanilla(type=kind, strike=95, expiry=time), MARKET).value for time in (0.5, 2)]
        for kind in ("call", "put")
    )
    assert cp.dividend_curve_from_parity(
        MARKET, times=[0.5, 2], strikes=[95, 95], calls=calls, puts=puts
    ).values == pytest.approx((0.02, 0.02))
