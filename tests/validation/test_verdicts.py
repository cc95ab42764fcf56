import dataclasses

import pytest

import crossprice as cp
from crossprice import pricing
from crossprice.results.rules import verdict_of
from crossprice.validation.verdicts import Judge, Measured, compare, odd_one_out
from tests.helpers import ENGINES, MARKET, UP_AND_OUT


def spoil(monkeypatch, engine, change):
    """Pass everything that one engine returns through `change(contract, estimate)`."""
    module = pricing._engine(engine)
    right = module.price
    monkeypatch.setattr(module, "price", lambda contract, *rest: change(contract, right(contract, *rest)))


def plus(estimate, amount):
    return dataclasses.replace(estimate, value=estimate.value + amount)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "trade",
    [UP_AND_OUT, UP_AND_OUT.replace(monitoring=26), cp.Asian(type="put", strike=100, fixings=4, expiry=1)],
    ids=["continuous", "discrete", "asian"],
)
def test_five_basis_points_fail_the_trade_and_name_the_engine(monkeypatch, engine, trade):
    spoil(monkeypatch, engine, lambda _, estimate: plus(estimate, 5e-4 * MARKET.spot))
    result = cp.validate(trade, MARKET)
    assert (result.verdict, result.suspect) == ("fail", engine)
    assert engine in result.findings[0].title


def test_an_engine_far_outside_its_error_bar_is_a_medium_finding_though_immaterial(monkeypatch):
    spoil(monkeypatch, "pde", lambda _, estimate: plus(estimate, 1e-3))
    result = cp.validate(UP_AND_OUT, MARKET)
    (finding,) = result.findings
    assert (result.verdict, finding.severity) == ("pass", "medium")
    assert "The pde engine is far outside" in finding.title and "crossprice converge" in finding.remedy


def test_an_error_bar_that_is_a_little_tight_is_a_low_finding(monkeypatch):
    spoil(monkeypatch, "pde", lambda _, estimate: dataclasses.replace(plus(estimate, 1e-3), error=6e-4))
    assert [finding.severity for finding in cp.validate(UP_AND_OUT, MARKET).findings] == ["low"]


def test_an_error_inside_a_property_check_is_a_finding_and_no_pass(monkeypatch):
    spoil(monkeypatch, "pde", lambda contract, estimate: 1 / 0 if getattr(contract, "knock", "") == "in" else estimate)
    result = cp.validate(UP_AND_OUT, MARKET)
    assert result.verdict == "inconclusive"
    assert "'in + out = plain' was not checked" in result.findings[0].evidence
    assert "ZeroDivisionError" in result.unfinished[0]


def test_a_broken_property_fails_a_trade_whose_prices_agree(monkeypatch):
    spoil(
        monkeypatch, "pde", lambda contract, estimate: plus(estimate, 0.05 * (getattr(contract, "knock", "") == "in"))
    )
    result = cp.validate(UP_AND_OUT, MARKET)
    assert result.verdict == "fail"
    assert [check.name for check in result.checks if check.outcome == "fail"] == ["in + out = plain"]


def test_a_wrong_greek_fails_only_when_greeks_are_judged(monkeypatch):
    spoil(
        monkeypatch,
        "analytic",
        lambda _, found: dataclasses.replace(
            found, greeks={k: v * (1.02 if k == "vega" else 1) for k, v in found.greeks.items()}
        ),
    )
    assert cp.validate(UP_AND_OUT, MARKET).verdict == "pass"
    result = cp.validate(UP_AND_OUT, MARKET, greeks=True)
    assert (result.verdict, result.suspect) == ("fail", "analytic")


def test_an_engine_that_raises_loses_nothing_else(monkeypatch):
    spoil(monkeypatch, "montecarlo", lambda *_: 1 / 0)
    result = cp.validate(UP_AND_OUT, MARKET)
    assert result.verdict == "inconclusive"
    assert [price.status for price in result.prices] == ["ok", "error", "ok"]


def test_one_method_is_inconclusive():
    market = MARKET.replace(dividend_times=[0.5], dividend_amounts=[1])
    assert cp.validate(UP_AND_OUT.replace(exercise="american"), market).verdict == "inconclusive"


def test_every_property_is_put_to_some_trade():
    trades = [
        UP_AND_OUT,
        cp.Touch(lower=80, touch="no", expiry=1),
        cp.Asian(type="call", strike=100, fixings=2, expiry=1),
    ]
    checks = [check for trade in trades for check in cp.validate(trade, MARKET).checks]
    assert {check.outcome for check in checks} == {"pass"}
    assert len({check.name for check in checks}) == 10


@pytest.mark.parametrize(
    ("numbers", "verdict", "suspect"),
    [
        ({"a": (1, 0.1), "b": (1.5, 0.1)}, "pass", None),
        ({"a": (1, 0.1), "b": (1.9, 0.1)}, "inconclusive", None),
        ({"a": (1, 0.1), "b": (3, 0.1)}, "fail", None),
        ({"a": (1, 0.1), "b": (3, 0.1), "c": (1, 0.1)}, "fail", "b"),
        ({"a": (1, 0.1), "b": (3, 0.1), "c": (2, 5)}, "fail", None),
        ({"a": (1, 0.1), "reported": (1, 0.1)}, "inconclusive", None),
        ({"a": (1, 0.1), "b": (1, 0.1), "reported": (1.2, 0.1)}, "pass", None),
        ({"a": (1, 0.1), "b": (1, 0.1), "reported": (0, 5)}, "inconclusive", None),
    ],
)
def test_the_rules(numbers, verdict, suspect):
    pairs = compare("price", {name: Measured(*number) for name, number in numbers.items()}, tolerance=1)
    assert (verdict_of(pairs), odd_one_out(pairs)) == (verdict, suspect)


def test_bands_widen_with_the_number_of_comparisons():
    estimate = cp.Estimate(engine="montecarlo", method="", value=0, error=1, degrees_of_freedom=31)
    # Student's t with 31 degrees of freedom, two-sided at 0.1%.
    assert Judge.for_run(1).measure(estimate).band == pytest.approx(3.633, abs=1e-3)
    assert Judge.for_run(1000).measure(estimate).band > 6


def test_a_material_gap_within_a_wide_error_bar_is_a_finding(monkeypatch):
    spoil(monkeypatch, "pde", lambda _, estimate: dataclasses.replace(plus(estimate, 0.05), error=0.1))
    result = cp.validate(UP_AND_OUT, MARKET)
    assert (result.verdict, [finding.title for finding in result.findings]) == (
        "pass",
        ["One method is too uncertain to confirm the price"],
    )
