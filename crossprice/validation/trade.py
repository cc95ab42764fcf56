"""Prices one trade every way, refines what is undecided, and reaches its verdict."""

import math
from collections.abc import Mapping

from crossprice import pricing
from crossprice.books import Trade
from crossprice.contracts.forwards import Linear
from crossprice.estimate import GREEKS, Estimate, NoPrice
from crossprice.market import spot_of
from crossprice.results import CashFlow, Comparison, Price, TradeResult, overall
from crossprice.settings import Settings
from crossprice.validation import findings
from crossprice.validation.checks import check_properties
from crossprice.validation.verdicts import REPORTED, Judge, Measured, compare, greek_tolerance, odd_one_out, verdict_of

REFINEMENTS = 2
_REFINABLE = ("pde", "montecarlo")


def described(trade: Trade, settings: Settings) -> TradeResult:
    """A result with the trade's terms filled in, and nothing judged yet."""
    scale = pricing.scale_of(trade.contract, trade.market)
    contract, market = (
        record.model_dump(mode="json", exclude_defaults=True, warnings=False)
        for record in (trade.contract, trade.market)
    )
    return TradeResult(
        id=trade.id,
        verdict="inconclusive",
        prices=[],
        product=trade.contract.product,
        contract=contract,
        market=market,
        scale=scale,
        tolerance=scale * settings.tolerance,
    )


def judged(trade: Trade, settings: Settings, judge: Judge) -> TradeResult:
    """The prices and their comparisons, without properties or studies."""
    return _judged(trade, settings, judge)[0]


def _judged(trade: Trade, settings: Settings, judge: Judge) -> tuple[TradeResult, dict[str, Estimate]]:
    contract, market = trade.contract, trade.market
    if trade.reported.keys() - {"price"}:
        settings = settings.replace(greeks=True)
    results = {
        engine: pricing.attempt(contract, market, engine, settings) for engine in pricing.engines_for(contract, market)
    }
    harder = settings
    for attempt in range(REFINEMENTS + 1):
        estimates = {engine: result for engine, result in results.items() if isinstance(result, Estimate)}
        comparisons = _comparisons(trade, estimates, settings, judge)
        engines = _worth_refining(comparisons, estimates, settings, judge, REFINEMENTS - attempt)
        if not engines:
            break
        harder = harder.replace(tolerance=harder.tolerance / 2, effort=min(harder.effort * 4, 1024))
        for engine in engines:
            if isinstance(finer := pricing.attempt(contract, market, engine, harder), Estimate):
                results[engine] = finer
    result = described(trade, settings)
    result.prices = [Price.of(trade.id, found) for found in results.values()]
    result.comparisons = [pair for pairs in comparisons.values() for pair in pairs]
    result.reported = {name: given.value for name, given in trade.reported.items()} or None
    result.verdict = overall([verdict_of(pairs) for pairs in comparisons.values()])
    if result.verdict == "pass" and any(
        isinstance(found, NoPrice) and found.status == "error" for found in results.values()
    ):
        result.verdict = "inconclusive"
    result.suspect = next(filter(None, map(odd_one_out, comparisons.values())), None)
    result.findings = findings.of_comparisons(comparisons, results, trade.reported)
    return result, estimates


def validate_trade(trade: Trade, settings: Settings, judge: Judge) -> TradeResult:
    from crossprice.validation.monitoring import short_form
    from crossprice.validation.verification.diagnosis import explain_reported

    contract, market = trade.contract, trade.market
    result, estimates = _judged(trade, settings, judge)
    result.checks = check_properties(contract, market, estimates, settings, judge)
    result.findings += findings.of_checks(result.checks)
    if any(check.outcome == "fail" for check in result.checks):
        result.verdict = "fail"
    for name in pricing.approximations_for(contract, market):
        result.prices.append(
            Price.of(trade.id, pricing.attempt(contract, market, "analytic", settings.replace(greeks=False), name))
        )
        result.prices[-1].approximate, result.prices[-1].method = True, name
    if isinstance(contract, Linear) and "analytic" in estimates:
        result.cash_flows = [CashFlow(**flow) for flow in pricing.cash_flows(contract, market)]
    if estimates:
        result.bias = short_form(trade, min(estimates.values(), key=lambda estimate: estimate.error), settings)
    if result.suspect == REPORTED and "price" in trade.reported:
        result.findings += explain_reported(trade, result.tolerance)
    return result


def _comparisons(
    trade: Trade, estimates: Mapping[str, Estimate], settings: Settings, judge: Judge
) -> dict[str, list[Comparison]]:
    scale, spot = pricing.scale_of(trade.contract, trade.market), spot_of(trade.market)
    greeks = [
        name for name in (*GREEKS, "dividend_delta") if any(name in estimate.greeks for estimate in estimates.values())
    ]
    comparisons = {}
    for quantity in ("price", *greeks):
        numbers = {
            engine: judge.measure(found, quantity)
            for engine, found in estimates.items()
            if quantity in ("price", *found.greeks)
        }
        tolerance = scale * settings.tolerance
        if quantity != "price":
            size, expiry = min(numbers.values(), key=lambda number: number.band).value, max(trade.contract.expiry, 0.0)
            deviation = math.sqrt(trade.market.variance(0, expiry))
            tolerance = greek_tolerance(quantity, size, settings.tolerance, scale, spot, expiry, deviation)
        if quantity in trade.reported:
            numbers[REPORTED] = Measured(*trade.reported[quantity])
        comparisons[quantity] = compare(quantity, numbers, tolerance)
    return comparisons


def _worth_refining(
    comparisons: Mapping[str, list[Comparison]],
    estimates: Mapping[str, Estimate],
    settings: Settings,
    judge: Judge,
    rounds_left: int,
) -> list[str]:
    """The engines of undecided pairs, where the verdict hangs on them or the gap already looks real."""
    fixed = {"montecarlo": settings.paths, "pde": settings.space_steps or settings.time_steps}
    engines = set()
    for quantity, pairs in comparisons.items() if rounds_left else ():
        open_question = verdict_of(pairs) == "inconclusive" or (verdict_of(pairs) == "fail" and not odd_one_out(pairs))
        undecided = [
            pair for pair in pairs if pair.outcome == "undecided" and REPORTED not in (pair.first, pair.second)
        ]
        closest = min(undecided, key=lambda pair: pair.band, default=None)
        for pair in undecided:
            bands = {name: judge.measure(estimates[name], quantity).band for name in (pair.first, pair.second)}
            # A round has four times the paths, and so about halves a sampling error.
            hopeless = bands.get("montecarlo", 0.0) > 2**rounds_left * pair.tolerance
            looks_real = pair.gap > max(pair.band * ("montecarlo" in bands), pair.tolerance)
            if (open_question and pair is closest and not hopeless) or looks_real:
                engines |= {name for name, band in bands.items() if band > pair.band / 10}
    return [engine for engine in _REFINABLE if engine in engines and not fixed[engine]]
