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


def cautions(loaded: LoadedPlan) -> tuple[Notice, ...]:
    """A caution that all of several analyses share is given once, for the whole study."""
    by_text: dict[tuple[str, str], list[str | None]] = {}
    for settings in loaded.analyses:
        for rule in (_after_assignment, _on_treatment, _formula):
            for caution in dict.fromkeys(rule(loaded, settings)):
                by_text.setdefault(caution, []).append(settings.name)
    found = [
        Notice(analysis=name, topic=topic, message=message)
        for (topic, message), names in by_text.items()
        for name in ([None] if len(names) == len(loaded.analyses) > 1 else names)
    ]
    return (*found, *_shared_pretests(loaded), *idle_keys(loaded))


def _after_assignment(loaded: LoadedPlan, settings: Settings) -> Iterator[tuple[str, str]]:
    plan = loaded.stated
    before = set(reached(plan, (*design_names(plan), *plan.baseline, *plan.past_turnout)))
    before.update(reached(plan, [analysis.pretest for analysis in plan.analyses if analysis.pretest]))
    later = {analysis.outcome for analysis in loaded.analyses} | {plan.design.received}
    uses = {
        "The covariates use": names_in(*listed_covariates(settings) or ()),
        "The moderator uses": [settings.moderator] if settings.moderator else [],
        "`where` uses": names_in(settings.where),
    }
    for subject, names in uses.items():
        advice = " Rows dropped for a reason that arose later belong in `exclude`." * (
            subject == "`where` uses"
        )
        if sure := [name for name in reached(plan, names) if name in later and name not in before]:
            message = f"{subject} {quoted(sure, most=5)}, which by the plan is measured after assignment."
            yield "post-treatment", f"{message} That can bias the estimate.{advice}"
        elif plan.baseline and (
            unsure := [name for name in columns_behind(plan, names) if name not in before]
        ):
            message = f"{subject} {quoted(unsure, most=5)}, not listed in `baseline` or `design`."
            yield (
                "post-treatment",
                f"{message} What was measured after assignment can bias the estimate.{advice}",
            )


def _on_treatment(loaded: LoadedPlan, settings: Settings) -> Iterator[tuple[str, str]]:
    plan = loaded.stated
    treatment = plan.design.treatment
    if treatment in reached(plan, names_in(settings.where)):
        yield (
            "where",
            (
                f"`where` uses the treatment `{treatment}`, and its rows stay fixed in reassignments. "
                "To choose among arms, use `compare`."
            ),
        )
    if settings.weights and treatment in reached(plan, [settings.weights]):
        yield (
            "weights",
            (
                f"The weights rest on the treatment `{treatment}`, and stay fixed in reassignments. "
                "For design weights, state `design.probability` or `block_method: weights`."
            ),
        )
    if settings.covariance_model:
        used = [name for name in names_in(*listed_covariates(settings) or ()) if name != treatment]
        if derived := [name for name in used if treatment in reached(plan, [name])]:
            yield (
                "covariates",
                (
                    f"The covariance model uses {quoted(derived, most=5)}, derived from the treatment. "
                    "Variables are not recomputed for the prediction under control: write the expression "
                    "in the model's own `covariates`."
                ),
            )


def _formula(loaded: LoadedPlan, settings: Settings) -> Iterator[tuple[str, str]]:
    """A habit from R's formulas, which here would mean something else."""
    for text in listed_covariates(settings) or ():
        nodes = [node for node, _ in walk(parse(text).tree)]
        plain_sum = all(isinstance(n, Name) or (isinstance(n, Binary) and n.operator == "+") for n in nodes)
        if len(nodes) > 1 and plain_sum:
            yield (
                "covariates",
                f"`{text}` is one covariate, the sum of these columns. Commas separate covariates.",
            )


def _shared_pretests(loaded: LoadedPlan) -> Iterator[Notice]:
    for analysis in loaded.stated.analyses:
        if analysis.pretest and analysis.outcomes and len(analysis.outcomes) > 1:
            message = f"`{analysis.pretest}` is the pretest of all of {quoted(analysis.outcomes, most=5)}."
            yield Notice(topic="pretest", message=f"{message} If each has its own, give each an analysis.")
