"""Each place where a plan uses a column, with its key and position."""

from collections.abc import Iterator
from dataclasses import dataclass

from papkit.errors import Location
from papkit.plan.columns import FITTING_ROWS, covariates_key, listed_covariates
from papkit.plan.expressions import as_expression
from papkit.plan.loaded import LoadedPlan
from papkit.plan.resolve import Settings


@dataclass(frozen=True)
class Use:
    key: str
    text: str
    """An expression."""
    at: Location


def study_uses(loaded: LoadedPlan) -> Iterator[Use]:
    plan = loaded.stated
    for key in ("treatment", "unit", "blocks", "coarsened_from", "probability", "received", "forcing"):
        value = getattr(plan.design, key)
        for name in value if isinstance(value, tuple) else [value] if isinstance(value, str) else ():
            yield Use(f"design.{key}", as_expression(name), loaded.at("design", key))
    for key, names in (("baseline", plan.baseline), ("past_turnout", plan.past_turnout)):
        for index, name in enumerate(names):
            yield Use(key, as_expression(name), loaded.at(key, index))
    for index, text in enumerate(plan.balance.covariates or ()):
        yield Use("balance.covariates", text, loaded.at("balance", "covariates", index))
    if plan.sample is not None:
        yield Use("sample", plan.sample, loaded.at("sample"))


def covariate_uses(loaded: LoadedPlan, settings: Settings) -> list[Use]:
    key, listed = covariates_key(settings), listed_covariates(settings)
    if listed is not None:
        return [Use(key, text, loaded.at_key(settings, key, index)) for index, text in enumerate(listed)]
    # The SOP leaves the outcome out of its pool, so a baseline column can serve as a placebo outcome.
    pool = "past_turnout" if loaded.stated.past_turnout else "baseline"
    names = enumerate(getattr(loaded.stated, pool))
    return [
        Use(pool, as_expression(name), loaded.at(pool, i)) for i, name in names if name != settings.outcome
    ]


def other_uses(loaded: LoadedPlan, settings: Settings) -> list[Use]:
    """All of an analysis's but its outcome and covariates."""
    named = [(key, getattr(settings, key)) for key in ("pretest", "moderator", "weights")]
    named += [("inference.cluster", name) for name in settings.inference.cluster]
    texts = [(key, as_expression(name)) for key, name in named if name is not None]
    texts += [(key, text) for key in ("where", "exclude") if (text := getattr(settings, key)) is not None]
    if (model := settings.covariance_model) and model.fit_on not in FITTING_ROWS:
        texts.append(("covariance_model.fit_on", model.fit_on))
    uses = [Use(key, text, loaded.at_key(settings, key)) for key, text in texts]
    for side in ("treated", "control"):
        if (text := getattr(settings.compare, side, None)) is not None:
            uses.append(Use(f"compare.{side}", text, loaded.at_key(settings, "compare", side)))
    return uses
