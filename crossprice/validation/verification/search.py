"""The run: fill the space, climb to the worst error, shrink, confirm, and diagnose."""

import difflib
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from crossprice.contracts import PRODUCTS, terms_of
from crossprice.contracts.terms import Settled
from crossprice.errors import InputError
from crossprice.montecarlo.sampling import Stream
from crossprice.results import Counterexample, Results, Verdict, Verification
from crossprice.validation.properties import properties_of
from crossprice.validation.runs import Run
from crossprice.validation.verdicts import Judge
from crossprice.validation.verification.candidate import Answer, Candidate, Signature
from crossprice.validation.verification.diagnosis import NO_KNOWN_MISTAKE, diagnose
from crossprice.validation.verification.referee import Referee, Trial
from crossprice.validation.verification.regions import Region, describe, error_map
from crossprice.validation.verification.shrink import shrink
from crossprice.validation.verification.space import DIMENSIONS, Fields, Space, build, defaults_of

Simplifier = Callable[[Trial, Region], Trial]

MAX_CASES = 100_000
_CLIMBS, _CLIMB_STEPS = 3, 40
_MAX_TIMEOUTS = 2
_SUGGESTING, _FRESH = 4, 24
# What a function that takes **kwargs is asked about.
_USUAL = frozenset(("spot", "vol", "rate", "dividend_yield", "expiry", "correlation"))
_RARE = frozenset(
    (
        "delivery",
        "premium_time",
        "quantity",
        "exercise",
        "exercise_dates",
        "lower_growth",
        "upper_growth",
        "window_start",
        "window_end",
    )
)


@dataclass(frozen=True, kw_only=True)
class Options:
    product: str
    # From the function's parameter to the field that it stands for.
    rename: Mapping[str, str] = field(default_factory=dict)
    fixed: Mapping[str, Any] = field(default_factory=dict)
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    cases: int | None = None
    strict: bool = False
    timeout: float = 5.0


def space_for(signature: Signature, options: Options) -> Space:
    if options.product not in PRODUCTS:
        raise InputError(f"product: {options.product!r} is not known; the products are {', '.join(PRODUCTS)}")
    if not 1 <= (options.cases or 1) <= MAX_CASES or not 0 < options.timeout <= 86_400:
        raise InputError(f"cases must be from 1 to {MAX_CASES:,}, and timeout positive and at most a day")
    kind, known = PRODUCTS[options.product], defaults_of(options.product)
    as_field = [options.rename.get(name, name) for name in signature.parameters]
    required = [options.rename.get(name, name) for name in signature.required]
    for name in (*required, *options.fixed, *options.ranges, *options.rename.values()):
        if name not in known:
            hint = "".join(f"; did you mean {close!r}?" for close in difflib.get_close_matches(name, known, 1))
            raise InputError(
                f"{name}: is not a field of {options.product}{hint or '; --rename maps a parameter to one'}"
            )
    if unknown := options.rename.keys() - {*signature.parameters} if not signature.takes_any else set():
        raise InputError(f"rename: {signature.name} has no parameter {min(unknown)!r}")
    if any(not -math.inf < low <= high < math.inf for low, high in options.ranges.values()):
        raise InputError("ranges: each needs a finite low end that is not above its high end")
    named = known.keys() & {*as_field} | known.keys() & (
        (_USUAL | kind.model_fields.keys()) - _RARE if signature.takes_any else set()
    )
    for name, info in {**kind.market_type.model_fields, **kind.model_fields}.items():
        needed = info.is_required() or (options.product, name) in (
            ("barrier", "type"),
            ("barrier", "strike"),
            ("asian", "fixings"),
        )
        if needed and name not in named and name not in options.fixed:
            raise InputError(
                f"{name}: has no default, and {signature.name} does not take it; set it with --fix "
                f"{name}=VALUE or --rename"
            )
    return Space(options.product, sorted(named), options.fixed, options.ranges, required)


def cases_of(
    space: Space, seed: int, replicate: int, count: int, extreme: bool = False
) -> Iterator[tuple[list[float], Fields]]:
    """Scrambled Sobol points, and the valid trades that they give."""
    from scipy.special import ndtr

    Stream("sobol", seed, replicate).draw(0, normals := np.empty((DIMENSIONS, count)))
    for point in ndtr(normals.T).tolist():
        if fields := space.case(point, extreme):
            yield point, fields


def usual_count(space: Space) -> int:
    """Fewer cases where our own price is a recursion rather than a formula."""
    slow = {
        "exercise_dates",
        "dividend_times",
        "fixings",
        "monitoring",
        "window_start",
        "window_end",
        "fade_time",
        "correlation",
        "choice_time",
        "inner_expiry",
        "resets",
    }
    if space.fixed.get("fixings") == "continuous" and space.fixed.get("average") != "geometric":
        return 48
    return 384 if slow & {*space.named, *space.fixed} else 2048


class Search:
    def __init__(self, space: Space, run: Run, call: Callable[[Fields], str]) -> None:
        self.space, self.run, self.call = space, run, call
        self.referee = Referee(space.product, run.settings.replace(effort=run.settings.effort / 4), Judge.for_run(1000))
        self.counts = Counter[str]()

    def conclude(
        self,
        name: str,
        trials: list[Trial],
        fresh: list[Trial],
        strict: bool,
        simplify: Simplifier,
        broken: Sequence[str] = (),
    ) -> Results:
        """`fresh` cases have had no part in choosing a diagnosis."""
        trials = [*trials, *fresh]
        ordinary = [trial for trial in trials if self.space.is_ordinary(trial.fields)]
        beyond = [trial for trial in trials if not self.space.is_ordinary(trial.fields)]
        regions = describe(ordinary)
        found = self._confirmed(regions, simplify)
        fragile = [] if found else self._confirmed(describe(beyond), simplify)
        answered = [trial for trial in ordinary if trial.answer.kind == "ok"]
        mistake, diagnosis = self._diagnosis(regions, fresh) if found else (None, None)
        failing = [trial for trial in ordinary if trial.fails]
        verdict: Verdict = (
            "fail" if found or (strict and fragile) else "inconclusive" if failing or not answered else "pass"
        )
        worst = max((trial.error for trial in answered), default=None)
        axes, points = error_map(ordinary)
        notes = ["Some answers differ from our most exact engine, but no second engine confirms it."] * (
            verdict == "inconclusive" and bool(failing)
        )
        notes += ["No case in the ordinary range was answered, so nothing was tested."] * (not ordinary)
        counts = {
            "ordinary": len(ordinary),
            "failed": len(failing),
            "beyond": len(beyond),
            "failed beyond": sum(trial.fails for trial in beyond),
        }
        verification = Verification(
            target=name,
            product=self.space.product,
            strict=strict,
            cases=counts | self.counts,
            digits=None if worst is None else round(max(-math.log10(max(worst, 1e-16)), 0.0), 1),
            regions=[region.text for region in regions],
            diagnosis=diagnosis,
            mistake=mistake,
            broken_properties=list(broken),
            robustness=fragile,
            map_axes=axes,
            map_points=points,
            notes=notes,
        )
        return self.run.results("verify", verdict, verification=verification, counterexamples=found or fragile * strict)

    def _diagnosis(self, regions: list[Region], fresh: list[Trial]) -> tuple[str | None, str]:
        """One mistake for everything or, failing that, one for a single region."""
        everything = Region("", frozenset(), [trial for region in regions for trial in region.failures], [])
        for region in [everything, *regions * (len(regions) > 1)]:
            unseen = {id(trial) for trial in fresh}
            wrong = [
                t
                for t in region.failures
                if t.answer.kind == "ok" and t.quantity == "price" and id(t) not in unseen and region.owns(t.fields)
            ]
            checked = [trial for trial in fresh if trial.answer.kind == "ok" and region.owns(trial.fields)]
            clearest = sorted(wrong, key=lambda trial: trial.badness)[len(wrong) // 2 :]
            if mistake := diagnose(
                self.space.product, clearest[:: max(len(clearest) // _SUGGESTING, 1)][:_SUGGESTING], checked
            ):
                text = f"Probably {mistake.description}. That reproduces all {len(checked)} fresh cases"
                where = f" where {' and '.join(sorted(region.conditions))}" * bool(region.conditions)
                return (
                    mistake.name,
                    f"{text}." if region is everything else f"{text}{where}, but not the other failures.",
                )
        return None, NO_KNOWN_MISTAKE

    def _confirmed(self, regions: list[Region], simplify: Simplifier) -> list[Counterexample]:
        found = {}
        for region in regions:
            for trial in sorted(region.failures, key=lambda trial: (not region.owns(trial.fields), -trial.badness))[:4]:
                if example := self._counterexample(simplify(trial, region)) or self._counterexample(trial):
                    found[example.call] = example
                    break
        return list(found.values())

    def _counterexample(self, trial: Trial) -> Counterexample | None:
        if (second := self.referee.confirmation(trial)) is None:
            return None
        quantity, answer = trial.quantity, trial.answer
        return Counterexample(
            kind="wrong" if answer.kind == "ok" else answer.kind,
            quantity=quantity,
            ordinary=self.space.is_ordinary(trial.fields),
            fields=trial.fields,
            call=self.call(trial.fields),
            candidate=answer.values.get(quantity),
            message=answer.message,
            reference=trial.reference.numbers[quantity].value,
            reference_engine=trial.reference.engine,
            confirmed_by=second.engine,
            confirmation=second.numbers[quantity].value,
            tolerance=trial.reference.tolerances[quantity],
        )


class _Interview:
    """Puts cases to a function."""

    def __init__(self, candidate: Candidate, options: Options, run: Run) -> None:
        self._candidate, self._space, self._seed = candidate, space_for(candidate.signature, options), run.settings.seed
        self._parameters = {name: parameter for parameter, name in options.rename.items()}
        self._defaults = defaults_of(options.product)
        self.search = Search(self._space, run, self._call)

    def _arguments(self, fields: Fields) -> dict[str, Any]:
        """An absent field is left to the function's own default, or is None if it has none."""
        given = {name: self._defaults[name] for name in self._space.required} | fields
        taken = [
            name
            for name in self._defaults
            if name in given and (name in self._space.named or self._candidate.signature.takes_any)
        ]
        return {self._parameters.get(name, name): given[name] for name in taken}

    def _call(self, fields: Fields) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self._arguments(fields).items())
        return f"{self._candidate.signature.name}({arguments})"

    def _answer(self, fields: Fields) -> Answer:
        return (
            self._candidate(self._arguments(fields)) if self._candidate.timeouts < _MAX_TIMEOUTS else Answer("declined")
        )

    def ask(self, fields: Fields | None, point: list[float] | None = None) -> Trial | None:
        try:
            if fields is None or not build(self._space.product, fields):
                return None
        except InputError:
            return None
        answer = self._answer(fields)
        if answer.kind == "declined":
            return None
        reference = self.search.referee.opinion(fields, greeks=len(answer.values) > 1)
        return reference and Trial(fields, answer, reference, point)

    def sample(self, replicate: int, count: int, extreme: bool = False) -> list[Trial]:
        trials = [
            self.ask(fields, point) for point, fields in cases_of(self._space, self._seed, replicate, count, extreme)
        ]
        self.search.counts["left out"] += trials.count(None)
        return [trial for trial in trials if trial]

    def simplify(self, trial: Trial, region: Region) -> Trial:
        """Within its region, so that it still shows the same fault. Each hang would cost a whole timeout."""
        owned = region.owns(trial.fields)

        def ask(fields: Fields) -> Trial | None:
            return self.ask(fields) if region.owns(fields) or not owned else None

        return trial if trial.answer.kind == "timeout" else shrink(trial, self._space, ask)

    def climb(self, start: Trial, replicate: int, steps: int) -> Trial:
        """Random steps in the unit cube, kept when the error grows."""
        random, best = np.random.default_rng([self._seed, replicate]), start
        for step in range(steps):
            moves = random.normal(0, 0.25 * (1 - step / steps) + 0.01, DIMENSIONS) * (random.random(DIMENSIONS) < 0.3)
            point = np.clip(np.array(best.point) + moves, 0, 1 - 1e-9).tolist()
            trial = self.ask(self._space.case(point), point)
            best = trial if trial and trial.badness > best.badness else best
        return best

    def broken_properties(self, trials: Sequence[Trial]) -> list[str]:
        """Those whose every trade the function can be asked about."""
        broken, product = {}, self._space.product
        for trial in trials:
            for rule in properties_of(*build(product, trial.fields)):
                cases = [
                    {
                        name: list(value) if isinstance(value, tuple) else value
                        for name, value in (contract.given() | market.given()).items()
                    }
                    for _, contract, market in rule.legs
                ]
                askable = all(
                    contract.product == product
                    and all(
                        name in self._space.named or value == self._space.fixed.get(name)
                        for name, value in case.items()
                    )
                    and all(case.get(name, self._defaults[name]) == value for name, value in self._space.fixed.items())
                    for (_, contract, _), case in zip(rule.legs, cases, strict=True)
                )
                answers = [self._answer(case) for case in cases] if askable and rule.name not in broken else []
                if answers and all(answer.kind == "ok" for answer in answers):
                    total = rule.constant + sum(
                        leg[0] * answer.values["price"] for leg, answer in zip(rule.legs, answers, strict=True)
                    )
                    if (total if rule.inequality else abs(total)) > len(cases) * trial.reference.tolerances["price"]:
                        broken[rule.name] = (
                            f"{rule.name}: out by {abs(total):.3g} at {self._call(trial.fields)}. {rule.statement}"
                        )
            if (
                trial.answer.kind == "ok"
                and trial.answer.values["price"] < -trial.reference.tolerances["price"]
                and trial.reference.numbers["price"].value >= 0
                and trial.fields.get("rebate", 0) >= 0
            ):
                broken.setdefault("sign", f"bounds: the price is negative at {self._call(trial.fields)}.")
        return list(broken.values())


def verify_function(target: str | Callable[..., Any], options: Options, run: Run) -> Results:
    candidate = Candidate(target, options.timeout)
    try:
        interview = _Interview(candidate, options, run)
        space = interview.search.space
        count = options.cases or usual_count(space)
        if next(cases_of(space, run.settings.seed, 0, 256), None) is None:
            raise InputError(_why_no_case(space))
        probe = interview.sample(3, 8)
        count //= 4 if not options.cases and any(len(trial.answer.values) > 1 for trial in probe) else 1
        trials = probe + interview.sample(0, count)
        finite = sorted((trial for trial in trials if trial.badness < math.inf), key=lambda trial: -trial.badness)
        trials += [
            interview.climb(start, index, min(_CLIMB_STEPS, count // 4)) for index, start in enumerate(finite[:_CLIMBS])
        ]
        trials = list({id(trial): trial for trial in trials}.values())
        failing, fresh, broken = [trial for trial in trials if trial.fails], [], []
        if failing:
            # Half of the fresh cases sit beside known failures, so that a narrow fault is seen again.
            random = np.random.default_rng([run.settings.seed, _CLIMBS])
            points = [
                np.clip(np.array(trial.point) + random.normal(0, 0.01, DIMENSIONS), 0, 1 - 1e-9).tolist()
                for trial in (failing * _FRESH)[: _FRESH // 2]
            ]
            fresh = interview.sample(1, _FRESH // 2) + [
                trial for point in points if (trial := interview.ask(space.case(point), point))
            ]
            broken = interview.broken_properties(
                [
                    trial
                    for trial in failing[:12]
                    if not isinstance(terms_of(*build(space.product, trial.fields)), Settled)
                ]
            )
        trials += interview.sample(2, max(count // 8, 1), extreme=True)
        name = target if isinstance(target, str) else candidate.signature.name
        results = interview.search.conclude(
            name,
            trials,
            fresh,
            options.strict,
            interview.simplify,
            broken,
        )
    finally:
        candidate.close()
    if candidate.timeouts >= _MAX_TIMEOUTS and results.verification:
        results.verification.notes.append(
            f"After {_MAX_TIMEOUTS} calls with no answer, the function was asked nothing more."
        )
    return results


def _why_no_case(space: Space) -> str:
    try:
        space.draw([0.5] * DIMENSIONS, False)
    except InputError as error:
        return (
            f"no valid {space.product} can be made of what the function takes and what is fixed: "
            f"{str(error).splitlines()[0]}"
        )
    return f"no valid {space.product} can be made within these ranges"
