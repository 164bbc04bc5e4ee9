"""The plan's `splines.knots`, as a rule for each side and column, and the starting knots that it gives."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from papkit.errors import PlanError
from papkit.plan.checks.splines import spaceless
from papkit.plan.options import KnotChoice
from papkit.sop.recoding import CovariateColumn
from papkit.sop.specification import Specification
from papkit.stats.arrays import Floats
from papkit.stats.errors import Undefined
from papkit.stats.splines import quantile_knots
from papkit.words import quoted

SideName = Literal["control", "treated"]
SIDES: tuple[SideName, SideName] = ("control", "treated")
_KEY = "splines.knots"


@dataclass(frozen=True)
class KnotRule:
    column: CovariateColumn
    side: SideName
    choice: KnotChoice

    def starting_knots(self, x: Floats, basis: int) -> Floats:
        if self.choice == "auto":
            return quantile_knots(x, basis)
        knots = np.sort(np.array(() if self.choice == "none" else self.choice, dtype=float))
        if len(knots) and (knots[0] <= x.min() or knots[-1] >= x.max() or (np.diff(knots) == 0).any()):
            raise Undefined(
                f"The knots of {self.column} must be distinct and lie strictly inside its range, which on "
                f"the {self.side} side is {x.min():.10g} to {x.max():.10g}.",
                "Move them, or give each side its own under `treated:` and `control:`.",
                _KEY,
            )
        return knots


def knot_rules(specification: Specification, side: SideName) -> tuple[KnotRule, ...]:
    """A rule for each of the specification's columns. Dummies and indicators never get knots."""
    splines, columns = specification.settings.splines, specification.columns
    if splines is None or not specification.adjusted:
        return ()
    stated = _for_side(splines.knots, side)
    named = _by_covariate(specification, stated) if isinstance(stated, Mapping) else {}
    default: KnotChoice = "none" if stated == "none" else "auto"
    return tuple(
        KnotRule(column, side, named.get(column.covariate, default) if _is_number(column) else "none")
        for column in columns
    )


def _for_side(knots: Any, side: SideName) -> Any:
    by_side = isinstance(knots, Mapping) and any(key in SIDES for key in knots)
    return knots.get(side, "auto") if by_side else knots


def _by_covariate(specification: Specification, stated: Mapping[str, KnotChoice]) -> dict[str, KnotChoice]:
    """The choices for this analysis's covariates, under the names that it gives them."""
    settings, recodings = specification.settings, specification.recodings
    at = specification.study.plan.at_key(settings, _KEY)
    known = {spaceless(text): r for r in recodings for text in (r.covariate.name, r.covariate.expression)}
    named = {}
    for name, choice in stated.items():
        if recoding := known.get(spaceless(name)):
            if recoding.levels is not None and not isinstance(choice, str):
                raise PlanError(at, f"`{name}` is categorical, so it can have no knots.", "Remove its knots.")
            named[recoding.covariate.name] = choice
        elif not _meant_for_another(specification, name):
            message = f"`splines.knots` names `{name}`, which is no covariate of `{settings.name}`."
            own = quoted((recoding.covariate.name for recoding in recodings), most=10)
            raise PlanError(at, message, f"Its covariates are {own}.")
    return named


def _meant_for_another(specification: Specification, name: str) -> bool:
    """Analyses that inherit the top level's knots need not have the same covariates."""
    own = specification.settings
    others = (
        other
        for other in specification.study.plan.analyses
        if other.splines and other.name != own.name and other.path(_KEY) == own.path(_KEY)
    )
    return any(
        spaceless(name) in map(spaceless, (*(other.covariates or ()), other.pretest or ""))
        or (other.covariates is None and own.covariates is not None)
        for other in others
    )


def _is_number(column: CovariateColumn) -> bool:
    return column.level is None and not column.indicator
