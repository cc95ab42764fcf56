"""What `results.json` holds. Reports are made from this alone."""

import sys
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, SerializerFunctionWrapHandler, field_serializer, model_validator

from crossprice.estimate import Estimate, NoPrice, price_row

FORMAT_VERSION = 1
# The name under which someone else's number is compared with the engines'.
REPORTED = "reported"
Verdict = Literal["pass", "fail", "inconclusive"]
Outcome = Literal["equivalent", "different", "undecided"]
Kind = Literal["validate", "converge", "bias", "verify"]


_FIELD_SETS: dict[frozenset[str], set[str]] = {}


class Stored(BaseModel):
    # Keys that a later version adds are kept, so that a file passes through whole.
    # The report's heading has a `model_name`, which some versions of pydantic would take for one of their own.
    model_config = ConfigDict(extra="allow", allow_inf_nan=False, defer_build=True, protected_namespaces=())

    def model_post_init(self, context: Any, /) -> None:
        """A large book has millions of these, so those that are alike share their words and their set of field names.

        That set alone is larger than all the rest of a comparison.
        """
        names = self.__pydantic_fields_set__
        if not self.__pydantic_extra__:
            object.__setattr__(self, "__pydantic_fields_set__", _FIELD_SETS.setdefault(frozenset(names), names))
        for name, value in self.__dict__.items():
            if type(value) is str:
                self.__dict__[name] = sys.intern(value)

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in self.__pydantic_fields_set__:
            object.__setattr__(self, "__pydantic_fields_set__", set(self.__pydantic_fields_set__))
        super().__setattr__(name, value)


class Price(Stored):
    id: str
    engine: str
    method: str | None = None
    status: Literal["ok", "unsupported", "error"] = "ok"
    value: float | None = None
    error: float | None = None
    approximate: bool | None = None
    greeks: dict[str, float] | None = None
    greek_errors: dict[str, float] | None = None
    degrees_of_freedom: int | None = None
    paths: int | None = None
    message: str | None = None

    @classmethod
    def of(cls, name: str, result: Estimate | NoPrice) -> Self:
        return cls(**price_row(name, result))


class Comparison(Stored):
    quantity: str
    first: str
    second: str
    gap: float
    band: float
    tolerance: float
    outcome: Outcome


class Check(Stored):
    """A property. `gap` is how far it is from holding."""

    name: str
    engine: str
    statement: str
    gap: float
    band: float
    tolerance: float
    outcome: Verdict


class Finding(Stored):
    severity: Literal["high", "medium", "low"]
    title: str
    evidence: str
    remedy: str


class StoredDoubt(Stored):
    subject: str
    cause: str
    remedy: str


class ErrorCurve(Stored):
    """How one method's error falls as `counts` of nodes, steps, paths or dates rise."""

    method: str
    axis: Literal["grid", "space", "time", "paths", "steps"]
    counts: list[float]
    errors: list[float]
    seconds: list[float] | None = None
    expected_order: float | None = None
    observed_order: float | None = None
    outcome: Verdict | None = None
    variance_reduction_factor: float | None = None


class Sweep(Stored):
    """Quantities against one input, by engine or scheme."""

    input: str
    quantity: str
    at: list[float]
    lines: dict[str, list[float | None]]
    # Where the methods part by more than the tolerance, or cannot be told to agree.
    parted: list[float] = Field(default_factory=list)
    largest_gap: float | None = None


class Convergence(Stored):
    reference: str
    curves: list[ErrorCurve]
    profiles: list[Sweep] = Field(default_factory=list)
    ringing: Sweep | None = None
    exercise_boundary: Sweep | None = None


class Rung(Stored):
    """One monitoring schedule. Biases are discrete less continuous."""

    dates: int
    discrete_price: float
    discrete_error: float
    bias: float
    bias_bp: float
    bias_percent: float | None = None
    confirmations: list[Price] = Field(default_factory=list)
    confirmed: Verdict | None = None
    greek_bias: dict[str, float] = Field(default_factory=dict)
    # Each correction's price less the discrete one.
    corrections: dict[str, float] = Field(default_factory=dict)


class Map(Stored):
    x_label: str
    y_label: str
    x: list[float]
    y: list[float]
    # By y, then x.
    values: list[list[float | None]]


class Bias(Stored):
    continuous_price: float
    continuous_error: float
    own: Rung | None = None
    ladder: list[Rung] = Field(default_factory=list)
    orders: list[ErrorCurve] = Field(default_factory=list)
    simulation: list[ErrorCurve] = Field(default_factory=list)
    shift_map: Map | None = None
    conclusions: list[str]


class CashFlow(Stored):
    time: float
    label: str
    expected_amount: float
    discount: float
    present_value: float


class TradeResult(Stored):
    id: str
    verdict: Verdict
    prices: list[Price]
    product: str = ""
    contract: dict[str, Any] = Field(default_factory=dict)
    market: dict[str, Any] = Field(default_factory=dict)
    scale: float = 1.0
    # In money.
    tolerance: float = 0.0
    # What set the tolerance, if not the scale.
    tolerance_basis: str | None = None
    currency: str | None = None
    suspect: str | None = None
    # In our units; and half a unit in the last digit of each.
    reported: dict[str, float] | None = None
    reported_rounding: dict[str, float] | None = None
    doubts: list[StoredDoubt] | None = None
    # The work that should have been done and was not, each part with its cause.
    unfinished: list[str] | None = None
    comparisons: list[Comparison] = Field(default_factory=list)
    checks: list[Check] = Field(default_factory=list)
    findings: list[Finding] = Field(default_factory=list)
    studied_because: str | None = None
    convergence: Convergence | None = None
    stress: list[Sweep] | None = None
    bias: Bias | None = None
    cash_flows: list[CashFlow] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for price in self.prices:
            if price.status == "ok" and (price.value is None or price.error is None):
                raise ValueError(f"a price of {price.id!r} has the status ok but no value or error")
        return self

    @field_serializer("comparisons", "checks", mode="wrap")
    def _as_list(self, records: Any, handler: SerializerFunctionWrapHandler) -> Any:
        """They may have been packed."""
        return handler(list(records))

    def best_price(self) -> Price | None:
        """That of the exact method with the smallest error."""
        exact = [price for price in self.prices if price.status == "ok" and not price.approximate]
        return min(exact, key=lambda price: price.error or 0.0, default=None)

    def _repr_html_(self) -> str:
        from crossprice.results import views

        return views.trade_as_html(self)


class Counterexample(Stored):
    kind: Literal["wrong", "nan", "exception", "timeout", "not a number"]
    quantity: str = "price"
    ordinary: bool
    fields: dict[str, Any]
    call: str
    candidate: float | None = None
    message: str | None = None
    reference: float
    reference_engine: str
    confirmed_by: str
    confirmation: float
    tolerance: float

    def describe(self) -> str:
        gave = (
            self.message
            or f"gave {'' if self.quantity == 'price' else self.quantity + ' '}{self.candidate or 0.0:.10g}"
        )
        return (
            f"{self.call} {gave}; it should be {self.reference:.10g} ({self.reference_engine}; "
            f"{self.confirmed_by} gives {self.confirmation:.8g})."
        )


class Verification(Stored):
    target: str
    product: str
    strict: bool = False
    cases: dict[str, int]
    digits: float | None = None
    regions: list[str] = Field(default_factory=list)
    diagnosis: str | None = None
    mistake: str | None = None
    broken_properties: list[str] = Field(default_factory=list)
    robustness: list[Counterexample] = Field(default_factory=list)
    # The two inputs that explain the errors best, and each case's error as a fraction of scale (absent: no number).
    map_axes: list[str] = Field(default_factory=list)
    map_points: list[tuple[float, float, float | None]] = Field(default_factory=list)
    notes: list[str] = Field(default_factory=list)


class Heading(Stored):
    title: str | None = None
    author: str | None = None
    model_name: str | None = None


class Results(Stored):
    format_version: int
    kind: Kind = "validate"
    verdict: Verdict
    created: str = ""
    command: str = ""
    heading: Heading = Field(default_factory=Heading)
    book: str = ""
    book_sha256: str = ""
    mapping: dict[str, list[str]] | None = None
    seed: int = 0
    settings: dict[str, Any] = Field(default_factory=dict)
    tolerances: dict[str, float] = Field(default_factory=dict)
    versions: dict[str, str] = Field(default_factory=dict)
    # The chance that any one comparison of correct methods falls outside its band.
    false_alarm_rate: float | None = None
    warnings: list[str] = Field(default_factory=list)
    skipped: list[str] = Field(default_factory=list)
    trades: list[TradeResult] = Field(default_factory=list)
    counterexamples: list[Counterexample] | None = None
    verification: Verification | None = None
    # The labels of the DataFrame that the book was, if it was one. They are not stored.
    _index: Any = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.kind == "verify") != (self.verification is not None):
            raise ValueError("verification must be present if, and only if, kind is verify")
        return self

    def summary(self) -> str:
        """The verdict and what lies behind it, as plain text."""
        from crossprice.results import views

        return views.summary(self)

    def to_json(self) -> str:
        return self.model_dump_json(exclude_none=True, indent=1)

    def to_frame(self) -> Any:
        """A pandas DataFrame with one row per trade: its verdict, each engine's price, what was reported, and why."""
        from crossprice.results import views

        is_whole = self._index is not None and len(self._index) == len(self.trades)
        return views.as_frame(self, self._index if is_whole else None)

    def _repr_html_(self) -> str:
        from crossprice.results import views

        return views.as_html(self)
