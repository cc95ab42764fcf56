"""Several correlated lognormal assets."""

import itertools
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from crossprice._fields import Correlation, Prices, Rate, Vol, as_tuple
from crossprice.market.model import Model, Times
from crossprice.market.quotes import Market

if TYPE_CHECKING:
    from crossprice._arrays import Floats

MAX_ASSETS = 50
_OWN = ("spot", "vol", "rate", "dividend_yield", "correlation")


class BasketMarket(Market):
    """Several assets with flat vols and yields, and one flat rate. One vol, yield or correlation stands for all."""

    spot: Prices = Field(min_length=2, max_length=MAX_ASSETS, description="Today's price of each asset.")  # type: ignore[assignment]
    vol: Annotated[tuple[Vol, ...], BeforeValidator(as_tuple), "vols"] = Field(description="Each asset's vol.")  # type: ignore[assignment]
    rate: Rate = Field(description="The discount rate.")
    dividend_yield: Annotated[tuple[Rate, ...], BeforeValidator(as_tuple), "rates"] = Field(
        (0.0,), description="Each asset's yield."
    )  # type: ignore[assignment]
    correlation: Annotated[tuple[Correlation, ...], BeforeValidator(as_tuple), "list"] = Field(
        description="One number, or the upper triangle row by row."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        import numpy as np

        count = len(self.spot)
        for name in self.given().keys() - {*_OWN}:
            raise ValueError(f"{name}: is not modelled for baskets")
        for name, needed in (("vol", count), ("dividend_yield", count), ("correlation", count * (count - 1) // 2)):
            if len(getattr(self, name)) not in (1, needed):
                raise ValueError(
                    f"{name}: needs 1 or {needed} numbers for {count} assets, got {len(getattr(self, name))}"
                )
        if (smallest := np.linalg.eigvalsh(self._model(0.0).correlation)[0]) < -1e-12:
            raise ValueError(f"correlation: is not positive semi-definite; its smallest eigenvalue is {smallest:.6g}")
        return self

    def _spots(self) -> tuple[float, ...]:
        return self.spot

    def _model(self, horizon: float) -> "BasketModel":
        import numpy as np

        count = len(self.spot)
        matrix = np.eye(count)
        for (row, column), value in zip(itertools.combinations(range(count), 2), itertools.cycle(self.correlation)):
            matrix[row, column] = matrix[column, row] = value
        vols, yields = (np.broadcast_to(column, count).astype(float) for column in (self.vol, self.dividend_yield))
        return BasketModel(np.array(self.spot), vols, yields, self.rate, matrix)


@dataclass(frozen=True)
class BasketModel(Model):
    """Bumps move every asset alike. As one asset, for sizing them, it has the smallest spot and the largest vol."""

    flat = False

    spots: "Floats"
    vols: "Floats"
    yields: "Floats"
    rate: float
    correlation: "Floats"

    def __post_init__(self) -> None:
        for name, value in (
            ("spot", self.spots.min()),
            ("vol", abs(self.vols).max()),
            ("carry", self.rate - self.yields.mean()),
        ):
            object.__setattr__(self, name, float(value))

    def log_discount(self, start: Times | float, end: Times) -> Times:
        return -self.rate * (end - start)

    def log_growth(self, start: Times | float, end: Times) -> Times:
        return self.carry * (end - start)

    def variance(self, start: Times | float, end: Times) -> Times:
        return self.vol**2 * (end - start)

    @property
    def prices(self) -> tuple[float, ...]:
        return tuple(self.spots.tolist())

    def forwards(self, time: float) -> "Floats":
        import numpy as np

        return self.spots * np.exp((self.rate - self.yields) * time)

    def covariance(self, time: float) -> "Floats":
        """Of the log prices."""
        return self.correlation * self.vols * self.vols[:, None] * time

    def shifted(
        self,
        *,
        spot: float = 0.0,
        vol: float = 0.0,
        rate: float = 0.0,
        dividend_yield: float = 0.0,
        dividends: float = 0.0,
    ) -> Self:
        return replace(
            self,
            spots=self.spots + spot,
            vols=self.vols + vol,
            yields=self.yields + dividend_yield,
            rate=self.rate + rate,
        )
