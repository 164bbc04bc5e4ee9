"""Columns in roles that they cannot have, such as an outcome among its own covariates."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from papkit.errors import Fault, Location
from papkit.plan.columns import (
    FITTING_ROWS,
    columns_behind,
    covariates_key,
    design_names,
    listed_covariates,
    names_in,
    reached,
)
from papkit.plan.expressions import as_expression, parse
from papkit.plan.loaded import LoadedPlan
from papkit.plan.resolve import Settings

_BEFORE = "Only what was fixed before assignment belongs there."


@dataclass(frozen=True)
class _Use:
    key: str
    text: str
    """An expression."""
    at: Location


class _Roles:
    def __init__(self, loaded: LoadedPlan) -> None:
        self.loaded, self.plan = loaded, loaded.stated
        self.treatment = self._identity(self.plan.design.treatment)
        self._behind = cache(self._find_behind)

    def _identity(self, name: str) -> str:
        """Two names in the plan can be one column of the file."""
        return self.plan.data.rename.get(name, name)

    def _find_behind(self, text: str) -> frozenset[str]:
        return frozenset(map(self._identity, reached(self.plan, names_in(text))))

    def of_study(self) -> Iterator[Fault]:
        for use in _study_uses(self.loaded):
            yield from self._no_index(use)
            if use.key not in ("design.treatment", "design.received", "sample"):
                yield from self._no_treatment(use, _BEFORE)
            if use.key == "balance.covariates":
                yield from _no_constant(use)

    def of_analysis(self, settings: Settings) -> Iterator[Fault]:
        covariates, others = _covariate_uses(self.loaded, settings), _other_uses(self.loaded, settings)
        for use in (*covariates, *others):
            yield from self._no_index(use)
        for use in covariates:
            yield from _no_constant(use)
            yield from self._treatment_as_covariate(settings, use)
        for use in others:
            if use.key in ("pretest", "moderator", "inference.cluster"):
                yield from self._no_treatment(use, _BEFORE)
            if use.key.startswith("compare."):
                yield from self._on_treatment_alone(use)
        if settings.outcome:
            explaining = [use for use in others if use.key in ("pretest", "moderator", "weights")]
            yield from self._outcome(settings, [*covariates, *explaining])

    def _no_index(self, use: _Use) -> Iterator[Fault]:
        for name in names_in(use.text):
            if name in self.plan.indices:
                fix = "For a score of several columns, use `zscore` under `variables`."
                yield Fault(
                    use.at, f"`{use.key}` uses the index `{name}`, and an index can only be an outcome.", fix
                )

    def _no_treatment(self, use: _Use, fix: str) -> Iterator[Fault]:
        if self.treatment in self._behind(use.text):
            yield Fault(use.at, f"{_holding(use, self.plan.design.treatment, 'the treatment')}.", fix)

    def _treatment_as_covariate(self, settings: Settings, use: _Use) -> Iterator[Fault]:
        if settings.covariance_model is None:
            fix = "It is in the model already. For an effect that varies with a column, state `moderator`."
            yield from self._no_treatment(use, fix)
        elif settings.inference.se == "design-based":
            yield from self._no_treatment(use, "With `se: design-based`, a covariance model cannot use it.")

    def _on_treatment_alone(self, use: _Use) -> Iterator[Fault]:
        treatment = self.plan.design.treatment
        own = {self._identity(name).casefold() for name in columns_behind(self.plan, [treatment])}
        used = {self._identity(name).casefold() for name in columns_behind(self.plan, names_in(use.text))}
        if not used or not used <= own:
            fix = f'Write it as `{as_expression(treatment)} == "label"`, and select rows with `where`.'
            yield Fault(
                use.at,
                f"`{use.key}` must be a condition on the treatment column alone, not `{use.text}`.",
                fix,
            )

    def _outcome(self, settings: Settings, explaining: list[_Use]) -> Iterator[Fault]:
        plan, outcome = self.plan, settings.outcome
        if self._identity(outcome) == self.treatment:
            at = self.loaded.at_key(settings, "outcome")
            yield Fault(
                at, f"The outcome `{outcome}` is the treatment.", "Name what was measured afterwards."
            )
            return
        parts = (outcome, *plan.indices[outcome].items) if outcome in plan.indices else (outcome,)
        # A gain score may be adjusted for its pretest; but not for all that it is computed from.
        sources = {self._identity(name) for name in columns_behind(plan, [outcome])}
        sources -= {self._identity(name) for name in reached(plan, design_names(plan))}
        unexplained = set(sources)
        for use in explaining:
            behind = self._behind(use.text)
            unexplained -= behind
            if part := next((name for name in parts if self._identity(name) in behind), None):
                role = "the outcome" if part == outcome else f"an item of the outcome `{outcome}`"
                yield Fault(
                    use.at, f"{_holding(use, part, role)}.", f"An outcome cannot explain itself. {_BEFORE}"
                )
                return
            if sources and not unexplained:
                message = (
                    f"With `{use.text}` in `{use.key}`, the model holds all that the outcome "
                    f"`{outcome}` is computed from."
                )
                yield Fault(use.at, message, _BEFORE)
                return


def check(loaded: LoadedPlan) -> Iterator[Fault]:
    roles = _Roles(loaded)
    yield from roles.of_study()
    for settings in loaded.analyses:
        yield from dict.fromkeys(roles.of_analysis(settings))


def _holding(use: _Use, name: str, role: str) -> str:
    if parse(use.text).column == name:
        return f"`{use.key}` holds `{name}`, {role}"
    return f"`{use.key}` holds `{use.text}`, which rests on `{name}`, {role}"


def _no_constant(use: _Use) -> Iterator[Fault]:
    if not names_in(use.text):
        fix = "There is always an intercept. Put a name that reads as a number in backticks, within quotes."
        yield Fault(use.at, f"`{use.key}` holds `{use.text}`, which uses no column.", fix)


def _study_uses(loaded: LoadedPlan) -> Iterator[_Use]:
    plan = loaded.stated
    for key in ("treatment", "unit", "blocks", "coarsened_from", "probability", "received", "forcing"):
        value = getattr(plan.design, key)
        for name in value if isinstance(value, tuple) else [value] if isinstance(value, str) else ():
            yield _Use(f"design.{key}", as_expression(name), loaded.at("design", key))
    for key, names in (("baseline", plan.baseline), ("past_turnout", plan.past_turnout)):
        for index, name in enumerate(names):
            yield _Use(key, as_expression(name), loaded.at(key, index))
    for index, text in enumerate(plan.balance.covariates or ()):
        yield _Use("balance.covariates", text, loaded.at("balance", "covariates", index))
    if plan.sample is not None:
        yield _Use("sample", plan.sample, loaded.at("sample"))


def _covariate_uses(loaded: LoadedPlan, settings: Settings) -> list[_Use]:
    key, listed = covariates_key(settings), listed_covariates(settings)
    if listed is not None:
        return [_Use(key, text, loaded.at_key(settings, key, index)) for index, text in enumerate(listed)]
    # The SOP leaves the outcome out of its pool, so a baseline column can serve as a placebo outcome.
    pool = "past_turnout" if loaded.stated.past_turnout else "baseline"
    names = enumerate(getattr(loaded.stated, pool))
    return [
        _Use(pool, as_expression(name), loaded.at(pool, i)) for i, name in names if name != settings.outcome
    ]


def _other_uses(loaded: LoadedPlan, settings: Settings) -> list[_Use]:
    named = [(key, getattr(settings, key)) for key in ("pretest", "moderator", "weights")]
    named += [("inference.cluster", name) for name in settings.inference.cluster]
    texts = [(key, as_expression(name)) for key, name in named if name is not None]
    texts += [(key, text) for key in ("where", "exclude") if (text := getattr(settings, key)) is not None]
    if (model := settings.covariance_model) and model.fit_on not in FITTING_ROWS:
        texts.append(("covariance_model.fit_on", model.fit_on))
    uses = [_Use(key, text, loaded.at_key(settings, key)) for key, text in texts]
    for side in ("treated", "control"):
        if (text := getattr(settings.compare, side, None)) is not None:
            uses.append(_Use(f"compare.{side}", text, loaded.at_key(settings, "compare", side)))
    return uses
