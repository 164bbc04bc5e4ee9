"""`splines.knots`. At the top level, it may name a covariate of any analysis that inherits it."""

from collections.abc import Iterator, Mapping
from typing import Any

from papkit.errors import Fault
from papkit.plan.expressions import as_expression
from papkit.plan.fields import KeyPath
from papkit.plan.loaded import LoadedPlan
from papkit.plan.models import Plan
from papkit.plan.options import Knots
from papkit.plan.resolve import Settings
from papkit.plan.vocabulary import did_you_mean

_SIDES = ("treated", "control")


def check(loaded: LoadedPlan) -> Iterator[Fault]:
    stated: dict[KeyPath, tuple[Knots, dict[str, str]]] = {}
    for settings in loaded.analyses:
        if settings.splines is not None and settings.states("splines.knots"):
            _, known = stated.setdefault(settings.path("splines.knots"), (settings.splines.knots, {}))
            known.update({spaceless(text): text for text in _candidates(loaded.stated, settings)})
    for path, (knots, known) in stated.items():
        yield from _knots(loaded, path, knots, known)


def _candidates(plan: Plan, settings: Settings) -> tuple[str, ...]:
    pool = () if settings.covariates is not None else (*plan.past_turnout, *plan.baseline)
    names = (*pool, settings.pretest) if settings.pretest else pool
    return (*(settings.covariates or ()), *names, *map(as_expression, names))


def spaceless(text: str) -> str:
    """How `knots` and the covariates are matched."""
    return "".join(text.split())


def _knots(loaded: LoadedPlan, path: KeyPath, knots: Knots, known: Mapping[str, str]) -> Iterator[Fault]:
    if not isinstance(knots, dict):
        return
    if not any(side in knots for side in _SIDES):
        yield from _by_covariate(loaded, path, knots, known)
        return
    for name, choice in knots.items():
        at = loaded.at(*path, name)
        if name not in _SIDES:
            yield Fault(
                at,
                f"`knots` mixes sides with the covariate `{name}`.",
                "Move it under `treated` or `control`.",
            )
        elif isinstance(choice, tuple):
            yield Fault(
                at, f"The knots under `{name}` name no covariate.", f"Write `{name}: {{COVARIATE: [...]}}`."
            )
        elif isinstance(choice, dict):
            yield from _by_covariate(loaded, (*path, name), choice, known)


def _by_covariate(
    loaded: LoadedPlan, path: KeyPath, knots: dict[str, Any], known: Mapping[str, str]
) -> Iterator[Fault]:
    seen = set()
    for name, choice in knots.items():
        at, text = loaded.at(*path, name), known.get(spaceless(name))
        if isinstance(choice, dict):
            fix = "Write `auto`, `none` or a list of numbers. A side, `treated` or `control`, comes first."
            yield Fault(at, f"The knots of `{name}` have keys of their own.", fix)
        elif text is None:
            # Looking for a near match is slow, so only the first unknown name gets one.
            fix = "List it under `covariates`."
            fix = fix if None in seen else did_you_mean(name, known.values(), fix)
            yield Fault(at, f"`knots` names `{name}`, which is not a covariate.", fix)
        elif text in seen:
            yield Fault(at, f"`knots` names `{text}` twice.", "Keep one.")
        elif isinstance(choice, tuple) and len(set(choice)) < len(choice):
            yield Fault(at, f"The knots of `{name}` hold a number twice.", "List each knot once.")
        elif isinstance(choice, tuple) and choice and _is_category(loaded.stated, text):
            yield Fault(at, f"`{name}` is categorical, so it cannot have knots.", "Delete them.")
        seen.add(text)


def _is_category(plan: Plan, text: str) -> bool:
    return text in plan.data.categorical or spaceless(text).startswith("factor(")
