"""The closed forms, compiled into loops over arrays. An element outside their plain domain comes back as NaN."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload, register_jitable

from crossprice._arrays import Floats
from crossprice._cores import available_cores
from crossprice._fields import MAX_PRICE, MAX_RATE, MAX_VOL, MAX_YEARS, MIN_PRICE
from crossprice._jit import inline, kernel
from crossprice.analytic import closed, jet
from crossprice.analytic.normal import log_ratio
from crossprice.analytic.vectorised import count_of, single_barriers

_CHUNK = 2**13

for _generic, _plain in jet.ELEMENTARY.items():
    overload(_generic)((lambda plain: lambda x: (lambda x: plain(x)) if isinstance(x, types.Number) else None)(_plain))
for _formula in jet.FORMULAS:
    register_jitable(error_model="numpy")(_formula)


@inline
def _regular(spot: float, vol: float, rate: float, income: float, expiry: float, strike: float) -> bool:
    prices = (spot >= MIN_PRICE) & (spot <= MAX_PRICE) & (strike >= 0) & (strike <= MAX_PRICE)
    noise = (vol > 0) & (vol <= MAX_VOL) & (expiry <= MAX_YEARS) & (vol * vol * expiry > 1e-100)
    return prices & noise & (abs(rate) <= MAX_RATE) & (abs(income) <= MAX_RATE)


@inline
def _is_level(level: float) -> bool:
    return (level == 0) | (level == math.inf) | ((level >= MIN_PRICE) & (level <= MAX_PRICE))


@inline
def _domain(c: Floats, out: Floats) -> None:
    """0 where the closed forms of `claims` apply, and NaN elsewhere."""
    for i in range(out.size):
        levels = (
            _is_level(c[5, i]) & _is_level(c[8, i]) & _is_level(c[9, i]) & _is_level(c[16, i]) & _is_level(c[17, i])
        )
        levels &= (c[16, i] < c[17, i]) & (c[8, i] <= c[9, i]) & (abs(c[18, i]) + abs(c[19, i]) <= MAX_RATE)
        out[i] = 0.0 if _regular(c[0, i], c[1, i], c[2, i], c[3, i], c[4, i], c[5, i]) & levels else math.nan


def claims(c: Floats, out: Floats) -> None:
    """The rows of `c`: spot, vol, rate, yield, expiry, strike; the payoffs if clear and if hit (asset, cash, above,
    below); the payment at a hit (asset, cash); lower, upper and their growth rates."""
    if not _priced_as_single(c, out):
        _any_barriers(c, out)


@kernel
def _priced_as_single(c: Floats, out: Floats) -> bool:
    """Mark the domain in `out`, and price it if the vectorised loops can."""
    _domain(c, out)
    lowers, uppers = out.size - count_of(c[16], 0.0), out.size - count_of(c[17], math.inf)
    one_side = (lowers == 0 and uppers in (0, out.size)) or (lowers == out.size and uppers == 0)
    flat_without_payment = count_of(c[14:16].ravel(), 0.0) + count_of(c[18:20].ravel(), 0.0) == 4 * out.size
    if not (one_side and flat_without_payment):
        return False
    single_barriers(c, out)
    return True


@kernel
def _any_barriers(c: Floats, out: Floats) -> None:
    for i in range(out.size):
        spot, vol, rate, carry, expiry = c[0, i], c[1, i], c[2, i], c[2, i] - c[3, i], c[4, i]
        clear, hit = (c[6, i], c[7, i], c[8, i], c[9, i]), (c[10, i], c[11, i], c[12, i], c[13, i])
        asset, cash, lower, upper = c[14, i], c[15, i], c[16, i], c[17, i]
        lines = -log_ratio(lower, spot), log_ratio(upper, spot), c[18, i], c[19, i]
        if math.isnan(out[i]) or lines[0] + lines[1] <= (lines[2] - lines[3]) * expiry:
            out[i] = math.nan
        elif not lower < spot < upper:
            out[i] = (
                math.exp(-rate * expiry) * closed.plain(spot, carry * expiry, vol * vol * expiry, hit)
                + asset * spot
                + cash
            )
        else:
            due = closed.behind_barrier(spot, vol, carry, expiry, clear, lines, 0) if clear[0] or clear[1] else 0.0
            due += closed.behind_barrier(spot, vol, carry, expiry, hit, lines, 1) if hit[0] or hit[1] else 0.0
            out[i] = math.exp(-rate * expiry) * due
            if asset or cash:
                out[i] += closed.paid_at_hit(spot, vol, carry, rate, expiry, asset, cash, lines)


@kernel
def lookbacks(c: Floats, out: Floats) -> None:
    """The rows of `c`: spot, vol, rate, yield, expiry, strike, 1 if floating, side, record."""
    for i in range(out.size):
        spot, vol, rate, expiry, side = c[0, i], c[1, i], c[2, i], c[4, i], c[7, i]
        out[i] = math.nan
        if _regular(spot, vol, rate, c[3, i], expiry, c[5, i]) and MIN_PRICE <= c[8, i] <= MAX_PRICE:
            record, strike = side * max(side * c[8, i], side * spot), -1.0 if c[6, i] else c[5, i]
            value = closed.continuous_lookback(
                spot, (rate - c[3, i]) * expiry, vol * vol * expiry, side, strike, record
            )
            out[i] = math.exp(-rate * expiry) * value


def evaluate(loop: Callable[[Floats, Floats], None], rows: list[Any], size: int) -> Floats:
    """Each row is a number or a flat array. Chunks that fit the cache are shared between the cores."""
    out, starts = np.empty(size), range(0, size, _CHUNK)
    workers = min(available_cores(), len(starts)) if size > _CHUNK else 1
    varying = {index for index, row in enumerate(rows) if np.ndim(row)}

    def run(worker: int) -> None:
        block = np.empty((0, 0))
        for start in starts[worker::workers]:
            part = slice(start, start + _CHUNK)
            fresh = block.shape[1] != out[part].size
            block = np.empty((len(rows), out[part].size)) if fresh else block
            for index in range(len(rows)) if fresh else varying:
                block[index] = rows[index][part] if index in varying else rows[index]
            loop(block, out[part])

    with ThreadPoolExecutor(workers) as pool:
        list((pool.map if workers > 1 else map)(run, range(workers)))
    return out
