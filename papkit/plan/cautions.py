"""What a valid plan says that its authors may not mean."""

from collections.abc import Iterator

from papkit.plan.columns import columns_behind, design_names, listed_covariates, names_in, reached
from papkit.plan.expressions import parse
from papkit.plan.idle import idle_keys
from papkit.plan.loaded import LoadedPlan
from papkit.plan.nodes import Binary, Name, walk
from papkit.plan.resolve import Settings
from papkit.results.notes import Notice
from papkit.words import quoted

_Caution = tuple[str, str]
"""A topic and a message."""


def cautions(loaded: LoadedPlan) -> tuple[Notice, ...]:
    """A caution that all of several analyses share is given once, for the whole study."""
    by_text: dict[_Caution, list[str | None]] = {}
    before, later = _timing(loaded)
    for settings in loaded.analyses:
        said = (
            *_after_assignment(loaded, settings, before, later),
            *_on_treatment(loaded, settings),
            *_formula(settings),
        )
        for caution in dict.fromkeys(said):
            by_text.setdefault(caution, []).append(settings.name)
    found = [
        Notice(analysis=name, topic=topic, message=message)
        for (topic, message), names in by_text.items()
        for name in ([None] if len(names) == len(loaded.analyses) > 1 else names)
    ]
    return (*found, *_shared_pretests(loaded), *idle_keys(loaded))


def _timing(loaded: LoadedPlan) -> tuple[set[str], set[str]]:
    """The names that the plan itself places before assignment, and those that it places after."""
    plan = loaded.stated
    pretests = (analysis.pretest for analysis in plan.analyses if analysis.pretest)
    before = set(reached(plan, (*design_names(plan), *plan.baseline, *plan.past_turnout, *pretests)))
    later = (plan.design.received, *(settings.outcome for settings in loaded.analyses))
    return before, {name for name in later if name is not None} - before


def _after_assignment(
    loaded: LoadedPlan, settings: Settings, before: set[str], later: set[str]
) -> Iterator[_Caution]:
    plan = loaded.stated
    uses = (
        ("The covariates use", names_in(*listed_covariates(settings) or ()), ""),
        ("The moderator uses", [settings.moderator] if settings.moderator else [], ""),
        ("`where` uses", names_in(settings.where), " Rows dropped for a later reason belong in `exclude`."),
    )
    for subject, names, advice in uses:
        sure = [name for name in reached(plan, names) if name in later]
        unsure = [name for name in columns_behind(plan, names) if name not in before]
        if sure:
            found = f"{quoted(sure, most=5)}, which by the plan is measured after assignment. That"
        elif unsure and plan.baseline:
            found = f"{quoted(unsure, most=5)}, not listed in `baseline` or `design`. "
            found += "What was measured after assignment"
        else:
            continue
        yield "post-treatment", f"{subject} {found} can bias the estimate.{advice}"


def _on_treatment(loaded: LoadedPlan, settings: Settings) -> Iterator[_Caution]:
    plan = loaded.stated
    treatment = plan.design.treatment
    if treatment in reached(plan, names_in(settings.where)):
        message = f"`where` uses the treatment `{treatment}`, and its rows stay fixed in reassignments."
        yield "where", f"{message} To choose among arms, use `compare`."
    if settings.weights and treatment in reached(plan, [settings.weights]):
        message = f"The weights rest on the treatment `{treatment}`, and stay fixed in reassignments."
        yield "weights", f"{message} For design weights, state `block_method: weights`."
    used = names_in(*listed_covariates(settings) or ()) if settings.covariance_model else ()
    if derived := [name for name in used if name != treatment and treatment in reached(plan, [name])]:
        message = (
            f"The covariance model uses {quoted(derived, most=5)}, derived from the treatment. "
            "Variables are not recomputed for the prediction under control: write the expression "
            "in the model's own `covariates`."
        )
        yield "covariates", message


def _formula(settings: Settings) -> Iterator[_Caution]:
    """A habit from R's formulas, which here would mean something else."""
    for text in listed_covariates(settings) or ():
        nodes = [node for node, _ in walk(parse(text).tree)]
        plain_sum = all(isinstance(n, Name) or (isinstance(n, Binary) and n.operator == "+") for n in nodes)
        if len(nodes) > 1 and plain_sum:
            yield (
                "covariates",
                f"`{text}` is one covariate, the sum of these columns. For several, use commas.",
            )


def _shared_pretests(loaded: LoadedPlan) -> Iterator[Notice]:
    for analysis in loaded.stated.analyses:
        if analysis.pretest and analysis.outcomes and len(analysis.outcomes) > 1:
            message = f"`{analysis.pretest}` is the pretest of all of {quoted(analysis.outcomes, most=5)}."
            yield Notice(topic="pretest", message=f"{message} If each has its own, give each an analysis.")
