"""Columns in roles that they cannot have, such as an outcome among its own covariates."""

from collections.abc import Iterator
from functools import cache

from papkit.errors import Fault
from papkit.plan.columns import (
    columns_behind,
    design_names,
    names_in,
    reached,
)
from papkit.plan.expressions import as_expression, parse
from papkit.plan.loaded import LoadedPlan
from papkit.plan.resolve import Settings
from papkit.plan.uses import Use, covariate_uses, other_uses, study_uses

_BEFORE = "Only what was fixed before assignment belongs there."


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
        for use in study_uses(self.loaded):
            yield from self._no_index(use)
            if use.key not in ("design.treatment", "design.received", "sample"):
                yield from self._no_treatment(use, _BEFORE)
            if use.key == "balance.covariates":
                yield from _no_constant(use)

    def of_analysis(self, settings: Settings) -> Iterator[Fault]:
        covariates, others = covariate_uses(self.loaded, settings), other_uses(self.loaded, settings)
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

    def _no_index(self, use: Use) -> Iterator[Fault]:
        for name in names_in(use.text):
            if name in self.plan.indices:
                fix = "For a score of several columns, use `zscore` under `variables`."
                yield Fault(
                    use.at, f"`{use.key}` uses the index `{name}`, and an index can only be an outcome.", fix
                )

    def _no_treatment(self, use: Use, fix: str) -> Iterator[Fault]:
        if self.treatment in self._behind(use.text):
            yield Fault(use.at, f"{_holding(use, self.plan.design.treatment, 'the treatment')}.", fix)

    def _treatment_as_covariate(self, settings: Settings, use: Use) -> Iterator[Fault]:
        if settings.covariance_model is None:
            fix = "It is in the model already. For an effect that varies with a column, state `moderator`."
            yield from self._no_treatment(use, fix)
        elif settings.inference.se == "design-based":
            yield from self._no_treatment(use, "With `se: design-based`, a covariance model cannot use it.")

    def _on_treatment_alone(self, use: Use) -> Iterator[Fault]:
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

    def _outcome(self, settings: Settings, explaining: list[Use]) -> Iterator[Fault]:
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


def _holding(use: Use, name: str, role: str) -> str:
    if parse(use.text).column == name:
        return f"`{use.key}` holds `{name}`, {role}"
    return f"`{use.key}` holds `{use.text}`, which rests on `{name}`, {role}"


def _no_constant(use: Use) -> Iterator[Fault]:
    if not names_in(use.text):
        fix = "There is always an intercept. Put a name that reads as a number in backticks, within quotes."
        yield Fault(use.at, f"`{use.key}` holds `{use.text}`, which uses no column.", fix)
