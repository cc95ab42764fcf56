"""Single published figures, as public test suites such as QuantLib's quote them, each by all three engines."""

import pytest

import crossprice as cp
from tests.helpers import ENGINES, assert_covers

HAUG = "Haug, The Complete Guide to Option Pricing Formulas"
BGK = "Broadie, Glasserman and Kou (1997)"


def market(spot, vol, rate, dividend_yield=0.0, **more):
    return cp.Market(spot=spot, vol=vol, rate=rate, dividend_yield=dividend_yield, **more)


PUBLISHED = [
    (HAUG, cp.Vanilla(type="put", strike=95, expiry=0.5), market(100, 0.2, 0.1, 0.05), "2.4648"),
    (HAUG, cp.Digital(type="put", strike=65, pays="asset", expiry=0.5), market(70, 0.27, 0.07, 0.05), "20.2069"),
    (
        HAUG,
        cp.Barrier(type="call", strike=90, lower=95, knock="out", rebate=3, expiry=0.5),
        market(100, 0.25, 0.08, 0.04),
        "9.0246",
    ),
    (
        HAUG,
        cp.Barrier(type="call", strike=100, lower=50, upper=150, knock="out", expiry=0.25),
        market(100, 0.35, 0.1),
        "7.0373",
    ),
    (
        HAUG,
        cp.Barrier(
            type="call", strike=100, lower=50, upper=150, lower_growth=0.1, upper_growth=-0.1, knock="out", expiry=0.25
        ),
        market(100, 0.15, 0.1),
        "4.3514",
    ),
    (
        HAUG,
        cp.Barrier(type="call", strike=102, lower=100, knock="in", pays="cash", amount=15, expiry=0.5),
        market(105, 0.2, 0.1),
        "4.9289",
    ),
    (HAUG, cp.Touch(upper=100, touch="one", pay_at="hit", amount=15, expiry=0.5), market(95, 0.2, 0.1), "11.6553"),
    (HAUG, cp.Touch(lower=80, upper=120, touch="no", amount=10, expiry=0.25), market(100, 0.3, 0.05, 0.02), "6.3272"),
    (HAUG, cp.Lookback(type="call", strike=95, expiry=0.5), market(100, 0.2, 0.1), "18.9263"),
    (
        HAUG,
        cp.Asian(type="put", strike=85, average="geometric", fixings="continuous", expiry=0.25),
        market(80, 0.2, 0.05, -0.03),
        "4.6922",
    ),
    (HAUG, cp.Corridor(lower=110, fixings=365, amount=5, expiry=1), market(100, 0.26, 0.06), "1.3750"),
    (HAUG, cp.Chooser(choice_time=0.25, strike=50, expiry=0.5), market(50, 0.25, 0.08), "6.1071"),
    (
        "QuantLib's compound option tests",
        cp.Compound(type="call", strike=50, expiry=0.25, inner_type="call", inner_strike=520, inner_expiry=0.5),
        market(500, 0.35, 0.08, 0.03),
        "17.5945",
    ),
    (HAUG, cp.ForwardStart(type="put", start=0.25, moneyness=1.1, expiry=1), market(60, 0.3, 0.08, 0.04), "8.2971"),
    (
        HAUG,
        cp.Vanilla(type="call", strike=105, expiry=0.5),
        market(100, 0.2, 0.08, 0.04, quanto_rate=0.05, fx_vol=0.1, fx_correlation=0.3, quanto_fx=1.5),
        "5.3280",
    ),
    (
        HAUG,
        cp.Basket(type="call", strike=98, style="worst", expiry=0.5),
        cp.BasketMarket(spot=[100, 105], vol=[0.11, 0.16], rate=0.05, correlation=0.63),
        "4.8177",
    ),
    (
        BGK,
        cp.Barrier(type="call", strike=100, lower=95, knock="out", monitoring=50, expiry=0.2),
        market(100, 0.3, 0.1),
        "4.907",
    ),
    (
        "Fusai, Abrahams and Sgarra (2006)",
        cp.Barrier(type="call", strike=100, lower=99.5, knock="out", monitoring=25, expiry=0.5),
        market(100, 0.2, 0.1),
        "3.35558",
    ),
    (
        "Fusai, Germano and Marazzina (2016)",
        cp.Lookback(type="call", strike=1, monitoring=50, expiry=0.5),
        market(1, 0.3, 0.1),
        "0.183264598",
    ),
    (
        "Linetsky (2004)",
        cp.Asian(type="call", strike=2, fixings="continuous", expiry=1),
        market(2, 0.5, 0.05),
        "0.246415690",
    ),
    (
        "Cerny and Kyriakou (2011)",
        cp.Asian(type="call", strike=100, fixings=12, past_fixings=[100], expiry=1),
        market(100, 0.17801, 0.0367),
        "4.8819616",
    ),
    (
        "Fang and Oosterlee (2009)",
        cp.Vanilla(type="put", strike=110, exercise="bermudan", exercise_dates=10, expiry=1),
        market(100, 0.2, 0.1),
        "10.47952012",
    ),
    (
        "Andersen, Lake and Offengenden (2015)",
        cp.Vanilla(type="put", strike=100, exercise="american", expiry=1),
        market(100, 0.25, 0.05, 0.05),
        "9.5694453",
    ),
    (
        "Haug, Haug and Lewis's case, as AQFED.jl's tests give it",
        cp.Vanilla(type="call", strike=100, expiry=1),
        market(100, 0.3, 0.06, dividend_times=0.5, dividend_amounts=7, dividend_model="spot"),
        "11.1062",
    ),
]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("source", "contract", "quotes", "printed"),
    PUBLISHED,
    ids=[f"{k}-{row[1].product}" for k, row in enumerate(PUBLISHED)],
)
def test_published_figure(source, contract, quotes, printed, engine):
    found = cp.price(contract, quotes, engine=engine)
    assert_covers(found, float(printed), slack=0.6 * 10.0 ** -len(printed.split(".")[1]))
    assert found.error < {"analytic": 1e-8, "pde": 3e-6, "montecarlo": 1e-4}[engine] * cp.pricing.scale_of(
        contract, quotes
    ), source
