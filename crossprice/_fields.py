"""The base of every self-validating input, and the kinds of field they are made of."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from crossprice.errors import InputError

MAX_YEARS = 100
MAX_DATES = 100_000
MAX_VOL = 10
MAX_RATE = 5
MAX_PRICE = 1e15
MIN_PRICE = 1e-15
# NumPy's dates and durations would otherwise pass for their count of days or nanoseconds.
_DATE_TYPES = frozenset(["date", "datetime", "datetime64", "Timestamp", "timedelta", "timedelta64", "Timedelta"])


def _not_a_flag_or_date(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, got {value}")
    if type(value).__name__ in _DATE_TYPES:
        raise ValueError(f"must be a number, got {value}; Dates(valuation_date=...).time(date) gives a date in years")
    return value


def as_tuple(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    return (value,) if isinstance(value, int | float) else value


# The strings tell the book reader how a cell of that kind is written.
Number = Annotated[float, BeforeValidator(_not_a_flag_or_date), "number"]
Amount = Annotated[Number, Field(ge=-MAX_PRICE, le=MAX_PRICE)]
Price = Annotated[Number, Field(ge=MIN_PRICE, le=MAX_PRICE)]
Strike = Annotated[Number, Field(ge=0, le=MAX_PRICE)]
Time = Annotated[Number, Field(ge=-MAX_YEARS, le=MAX_YEARS), "time"]
FutureTime = Annotated[Time, Field(ge=0)]
Rate = Annotated[Number, Field(ge=-MAX_RATE, le=MAX_RATE), "rate"]
Vol = Annotated[Number, Field(ge=0, le=MAX_VOL), "vol"]
Correlation = Annotated[Number, Field(ge=-1, le=1)]
Prices = Annotated[tuple[Price, ...], BeforeValidator(as_tuple), Field(max_length=MAX_DATES), "list"]
Weights = Annotated[tuple[Strike, ...], BeforeValidator(as_tuple), Field(max_length=2 * MAX_DATES), "list"]


Times = Annotated[tuple[Time, ...], BeforeValidator(as_tuple), Field(max_length=MAX_DATES), "times"]


class Record(BaseModel):
    """Frozen and checked on construction; raises `InputError` with one line per bad field."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def __init__(self, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            lines = dict.fromkeys(
                _describe(problem, type(self).__name__)
                for problem in error.errors()
                if problem["loc"][1:2] == () or "Curve" not in str(problem["loc"][1])
            )
            raise InputError("\n".join(lines)) from None

    def given(self) -> dict[str, Any]:
        """The fields that differ from their defaults."""
        fields = type(self).model_fields
        return {name: value for name, value in self if value != fields[name].default}

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some fields changed."""
        return type(self)(**{**self.given(), **changes})

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self.given().items())})"


def _describe(problem: Mapping[str, Any], owner: str) -> str:
    field = f"{problem['loc'][0]}: " if problem["loc"] else ""
    match problem["type"]:
        case "missing":
            return f"{field}is required"
        case "extra_forbidden":
            return f"{field}is not a field of {owner}"
        case "value_error":
            return f"{field}{problem['ctx']['error']}"
        case "greater_than_equal" if problem["ctx"]["ge"] == MIN_PRICE:
            cause = f"must be positive (at least {MIN_PRICE:g})"
        case "greater_than_equal":
            cause = f"must be at least {problem['ctx']['ge']:g}"
        case "less_than_equal":
            cause = f"must be at most {problem['ctx']['le']:g}"
        case _:
            cause = problem["msg"].replace("Input should", "must")
    return f"{field}{cause}, got {repr(problem['input'])[:60]}"
