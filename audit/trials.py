"""One unit of each of the audit's measurements. Each returns plain data, and can run in any process."""

import random
import signal
import warnings
from typing import Any
from unittest import mock

from scipy.special import stdtrit

import crossprice as cp
from audit.misprints import MISPRINTS
from audit.planted import PLANTED
from audit.trades import random_trade
from crossprice import pricing
from crossprice.books import BUILT_IN, Trade
from crossprice.contracts import PRODUCTS
from crossprice.settings import Settings
from crossprice.validation.runs import judge_for
from crossprice.validation.trade import judged, validate_trade
from tests.analytic.oracle import trade_and_truth

SUBJECTS = MISPRINTS + PLANTED
CLOSED_FORMS = ("vanilla", "digital", "range_digital", "barrier", "touch", "asian", "lookback")
HANG_SECONDS = 180
_PSEUDO_PATHS = 2**14
Row = dict[str, Any]


class _Hang(BaseException):
    """Not an Exception, which the lab would turn into one engine's error."""


def _hang(*_: Any) -> None:
    raise _Hang


def random_trial(number: int, book_size: int) -> Row:
    """Judged at the default settings, with a seed of its own. Every fourth trade has its properties checked too."""
    contract, market, extreme = random_trade(number)
    settings, row = Settings(seed=number, jobs=1), {"number": number, "product": contract.product, "extreme": extreme}
    signal.signal(signal.SIGALRM, _hang)
    signal.alarm(HANG_SECONDS)
    try:
        with warnings.catch_warnings(action="error"):
            step = judged if number % 4 else validate_trade
            result = step(Trade(str(number), contract, market), settings, judge_for(book_size))
            pseudo = pricing.attempt(
                contract, market, "montecarlo", settings.replace(sampler="pseudo", paths=_PSEUDO_PATHS)
            )
    except (Exception, _Hang) as error:
        return row | {"verdict": "crash", "crash": repr(error), "prices": {}}
    finally:
        row["seconds"] = HANG_SECONDS - signal.alarm(0)
    found = {price.engine: price for price in result.prices if price.status == "ok" and not price.approximate}
    found |= {"pseudo": pseudo} if isinstance(pseudo, cp.Estimate) else {}
    failures = [price.message for price in (*result.prices, pseudo) if getattr(price, "status", "") == "error"]
    prices = {
        name: {
            "value": price.value,
            "error": price.error,
            "interval": price.error * float(stdtrit(price.degrees_of_freedom, 0.975))
            if price.degrees_of_freedom
            else None,
            "method": price.method,
        }
        for name, price in found.items()
    }
    return row | {"verdict": result.verdict, "crash": "; ".join(failures), "scale": result.scale, "prices": prices}


def precision_trial(number: int) -> Row:
    """One closed form against 50 digits."""
    product = CLOSED_FORMS[number % len(CLOSED_FORMS)]
    fields, truth = trade_and_truth(product, random.Random(number))
    market = cp.Market(**{name: fields.pop(name) for name in ("spot", "vol", "rate", "dividend_yield")})
    found = cp.price(contract := PRODUCTS[product](**fields), market)
    miss = float(abs(found.value - truth))
    return {"covered": miss <= found.error, "miss": miss / max(pricing.scale_of(contract, market), float(truth))}


def seeds_trial(index: int, seeds: int) -> list[str]:
    """One built-in trade's verdict under each seed. Only the simulator reads the seed, so the rest is priced once."""
    trades, known, price_with = cp.read_book(BUILT_IN).trades, {}, pricing.price_with

    def remembered(contract: Any, market: Any, engine: str, settings: Settings, method: str | None = None) -> Any:
        key = repr((contract, market, engine, settings if engine == "montecarlo" else settings.replace(seed=0), method))
        if key not in known:
            known[key] = price_with(contract, market, engine, settings, method)
        return known[key]

    with mock.patch.object(pricing, "price_with", remembered):
        return [
            validate_trade(trades[index], Settings(seed=seed, jobs=1), judge_for(len(trades))).verdict
            for seed in range(seeds)
        ]


def verify_trial(index: int, seeds: int) -> Row:
    subject = SUBJECTS[index]
    options = {"product": subject.product, "fixed": subject.fixed, "jobs": 1}
    faulty = cp.verify(subject.faulty, **options)
    shared = subject.family and any((s.family, s.fixed) == (subject.family, subject.fixed) for s in SUBJECTS[:index])
    repaired = [] if shared else [cp.verify(subject.repaired, seed=seed, **options).verdict for seed in range(seeds)]
    return {"caught": faulty.verdict == "fail", "named": faulty.verification.mistake, "repaired": repaired}
