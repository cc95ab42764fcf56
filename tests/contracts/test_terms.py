"""The reading of a term sheet, which the engines share and so cannot check."""

import math

import pytest

import crossprice as cp
from crossprice.contracts.schedule import dates_of
from tests.helpers import MARKET, UP_AND_OUT

CALL = cp.Vanilla(type="call", strike=90, expiry=1)
OWED_LATER = math.exp(-0.05)


@pytest.mark.parametrize(
    ("schedule", "window", "dates"),
    [
        (4, (0, 1), (0.25, 0.5, 0.75, 1)),
        (2, (0.2, 0.6), (0.4, 0.6)),
        ("expiry", (0, 2), (2,)),
        ("monthly", (0, 0.25), (1 / 12, 1 / 6, 0.25)),
        ((0.1, 0.3), (0, 1), (0.1, 0.3)),
        ((0.1, 0.3, 0.9), (0.1, 0.5), (0.3,)),
    ],
)
def test_schedules(schedule, window, dates):
    assert dates_of(schedule, *window) == pytest.approx(dates)


def test_a_whole_number_is_a_count_and_a_fraction_is_a_time():
    assert [UP_AND_OUT.replace(monitoring=given).monitoring for given in (1.0, 0.5, [1.0])] == [1, (0.5,), (1.0,)]
    assert len(dates_of("daily", 0, 1)) == 252


@pytest.mark.parametrize(
    ("contract", "value"),
    [
        (UP_AND_OUT.replace(upper=100, rebate=3), 3),
        (UP_AND_OUT.replace(upper=99, rebate=3, rebate_at="expiry"), 3 * OWED_LATER),
        (UP_AND_OUT.replace(already_hit=True, rebate=3), 0),
        (cp.Touch(lower=100, touch="one", pay_at="hit", pays="asset", amount=2, expiry=1, delivery=2), 200),
        (cp.Touch(lower=80, touch="one", already_hit=True, expiry=1), OWED_LATER),
        (CALL.replace(expiry=0), 10),
        (CALL.replace(expiry=0, delivery=1, quantity=-2), -20 * OWED_LATER),
        (CALL.replace(expiry=-0.1, expiry_price=95, delivery=1), 5 * OWED_LATER),
        (CALL.replace(expiry=-0.1, expiry_price=95), 0),
        (CALL.replace(expiry=0, delivery=1, premium_time=1), 10),
        (UP_AND_OUT.replace(expiry=0, strike=90, knock="in", rebate=2), 2),
        (cp.RangeDigital(lower=100, upper=110, expiry=0), 1),
        (cp.Asian(type="call", strike=100, past_fixings=[104, 110], weights=[2, 1], expiry=1), 6 * OWED_LATER),
        (cp.Asian(type="put", strike=110, past_fixings=[81, 121], average="geometric", expiry=1), 11 * OWED_LATER),
        (cp.Lookback(type="put", running_max=112, expiry=0), 12),
        (cp.Corridor(lower=90, past_fixings=[95, 80, 99, 91], expiry=1), 0.75 * OWED_LATER),
        (cp.Corridor(lower=90, past_fixings=[95, 80, 99], fixings=1, style="no_touch", expiry=1), 0.25 * OWED_LATER),
        (cp.Fader(type="call", strike=90, fade="in", fade_time=-0.1, fade_price=80, fade_lower=85, expiry=1), 0),
    ],
)
def test_known_payments(contract, value):
    assert cp.price(contract, MARKET).value == pytest.approx(value, abs=1e-12)


def test_spot_beyond_a_level_is_a_hit_only_if_watched_now():
    plain = cp.price(CALL, MARKET).value
    beyond = UP_AND_OUT.replace(strike=90, upper=99, knock="in")
    assert cp.price(beyond, MARKET).value == plain
    assert cp.price(beyond.replace(monitoring=4), MARKET).value < plain - 0.01
    assert cp.price(beyond.replace(window_start=0.5), MARKET).value < plain - 0.01


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: MARKET.replace(vol=-0.2), "vol: must be at least 0, got -0.2"),
        (lambda: MARKET.replace(spot=math.nan), "spot: "),
        (lambda: MARKET.replace(rate=True), "rate: must be a number"),
        (lambda: MARKET.replace(fx_vol=0.1), "quanto_rate: is required"),
        (lambda: UP_AND_OUT.replace(lower=130), "lower: must be below upper"),
        (lambda: UP_AND_OUT.replace(upper=None), "give lower, upper or both"),
        (lambda: UP_AND_OUT.replace(lower=90, lower_growth=0.5), "the two levels meet"),
        (lambda: UP_AND_OUT.replace(knock="in", rebate=1, rebate_at="hit"), "rebate_at: "),
        (lambda: UP_AND_OUT.replace(monitoring=[0.5, 2]), "after expiry"),
        (lambda: UP_AND_OUT.replace(monitoring=10**9), "from 1 to 100,000"),
        (lambda: CALL.replace(expiry=-1), "needs expiry_price"),
        (lambda: CALL.replace(delivery=0.5), "delivery: must not be before"),
        (lambda: CALL.replace(strke=1), "strke: is not a field of Vanilla"),
        (lambda: CALL.replace(exercise="bermudan"), "exercise_dates: "),
        (lambda: cp.Asian(type="call", fixings=4, weights=[1, 2], expiry=1), "weights: 4 are needed"),
        (lambda: cp.price(CALL, MARKET, engine="abacus"), "engine: must be one of"),
        (lambda: cp.price(CALL, MARKET, paths=10**12), "paths: must be at most"),
        (lambda: cp.price(CALL, MARKET.replace(dividend_times=0.5, dividend_amounts=150)), "more than the spot"),
    ],
)
def test_bad_input_names_the_field_and_the_cause(build, message):
    with pytest.raises(cp.InputError, match=message) as raised:
        build()
    assert "\n" not in str(raised.value)
