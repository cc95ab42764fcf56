"""Term structures of a rate or a vol."""

import itertools
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from crossprice._fields import MAX_VOL, FutureTime, Number, Record, as_tuple

if TYPE_CHECKING:
    from crossprice._arrays import Floats

MAX_PILLARS = 500
PERIODS = {"annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}
Interpolation = Literal["flat_forward", "linear", "log_linear", "spline"]
# From a quote and its time to the integral that it stands for, such as -log(discount) or the total variance.
Accumulate = Callable[["Floats", "Floats"], "Floats"]


class Curve(Record):
    """Zero rates or implied vols at pillar times.

    `flat_forward` holds the forward rate or vol constant between pillars, and after the last. The others interpolate
    the quotes themselves (their logs for `log_linear`; a natural cubic for `spline`) and hold them flat outside.

    >>> import crossprice as cp
    >>> market = cp.Market(spot=100, rate=0.02, vol=cp.Curve(times=[1, 2], values=[0.2, 0.3]))
    >>> round(market.variance(1, 2), 12)
    0.14
    """

    times: Annotated[tuple[FutureTime, ...], BeforeValidator(as_tuple), Field(min_length=1, max_length=MAX_PILLARS)]
    values: Annotated[tuple[Annotated[Number, Field(ge=-MAX_VOL, le=MAX_VOL)], ...], BeforeValidator(as_tuple)]
    interpolation: Interpolation = "flat_forward"
    labels: tuple[str, ...] = Field((), description="What to call the pillars in messages: their dates, say.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in ("values", "labels") if self.labels else ("values",):
            if len(getattr(self, name)) != len(self.times):
                raise ValueError(f"{name}: {len(self.times)} are needed, one per time, got {len(getattr(self, name))}")
        for earlier, later in itertools.pairwise((0.0, *self.times)):
            if earlier >= later:
                raise ValueError(f"times: must be after 0 and increasing, got {later} after {earlier}")
        if self.interpolation == "log_linear" and min(self.values) <= 0:
            raise ValueError(f"values: must be positive for log_linear interpolation, got {min(self.values)}")
        return self


def integral_of(quote: float | Curve, accumulate: Accumulate, shift: float = 0.0) -> Callable[[Any], "Floats"]:
    """The integral from today as a function of time, after `shift` is added to every quote."""
    import numpy as np

    if not isinstance(quote, Curve):
        return lambda time: accumulate(np.array(quote + shift), np.asarray(time))
    times, values = np.array(quote.times), np.array(quote.values)
    if quote.interpolation == "flat_forward":
        knots, totals = np.append(0.0, times), np.append(0.0, accumulate(values + shift, times))
        last_slope = (totals[-1] - totals[-2]) / (knots[-1] - knots[-2])
        return lambda time: np.interp(time, knots, totals) + last_slope * np.maximum(time - knots[-1], 0.0)
    if quote.interpolation == "spline" and times.size > 2:
        from scipy.interpolate import CubicSpline

        spline = CubicSpline(times, values, bc_type="natural")
        return lambda time: accumulate(spline(np.clip(time, times[0], times[-1])) + shift, time)
    if quote.interpolation == "log_linear":
        return lambda time: accumulate(np.exp(np.interp(time, times, np.log(values))) + shift, time)
    return lambda time: accumulate(np.interp(time, times, values) + shift, time)


def total_variance(vol: "Floats", time: "Floats") -> "Floats":
    return vol * vol * time


def check_variance_rises(curve: Curve) -> None:
    import numpy as np

    if min(curve.values) < 0:
        raise ValueError(f"vol: must be at least 0, got {min(curve.values)}")
    variance, names = integral_of(curve, total_variance), curve.labels or [f"{time:g}" for time in curve.times]
    for index, (start, end) in enumerate(itertools.pairwise(curve.times)):
        totals = variance(np.linspace(start, end, 65))
        if np.diff(totals).min() < -1e-14 * totals.max():
            how = (
                f"from {totals[0]:.6g} to {totals[-1]:.6g}"
                if totals[-1] < totals[0]
                else f"with {curve.interpolation} interpolation"
            )
            raise ValueError(f"vol: total variance falls between {names[index]} and {names[index + 1]} ({how})")
