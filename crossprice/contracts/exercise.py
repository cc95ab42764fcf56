"""Early exercise."""

from dataclasses import replace
from typing import Literal

from pydantic import Field

from crossprice.contracts.base import Contract
from crossprice.contracts.schedule import Schedule, check_within, dates_of
from crossprice.contracts.terms import NOTHING, Claim, Exercise, Payoff, Terms


class Exercisable(Contract):
    exercise: Literal["european", "american", "bermudan"] = Field("european", description="When it may be exercised.")
    exercise_dates: Schedule | None = Field(None, description="For `bermudan`. Expiry is not added to a list.")

    def _check_exercise(self) -> None:
        if (self.exercise == "bermudan") != (self.exercise_dates is not None):
            raise ValueError("exercise_dates: must be given if, and only if, exercise is bermudan")
        check_within("exercise_dates", self.exercise_dates, self.expiry)

    def _with_exercise(self, terms: Terms, payoff: Payoff, after_hit: bool = False) -> Terms:
        """Add the right to take `payoff` early, if the terms still hold it."""
        if self.exercise == "european" or not isinstance(terms, Claim):
            return terms
        after_hit = after_hit and terms.trigger is not None
        if (terms.if_hit if after_hit else terms.if_clear) is not payoff:
            return terms
        dates = dates_of(self.exercise_dates or "continuous", 0.0, self.expiry)
        if dates and dates[-1] < self.expiry:
            terms = replace(terms, if_hit=NOTHING) if after_hit else replace(terms, if_clear=NOTHING)
        return replace(terms, exercise=Exercise(payoff, dates, after_hit))
