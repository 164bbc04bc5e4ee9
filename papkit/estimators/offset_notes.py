"""What an offset refuses before it is fitted, and what it says of its covariance model afterwards."""

from collections.abc import Iterator

import numpy as np

from papkit.errors import PlanError
from papkit.estimators.covariance_inputs import CovarianceInputs, Prepared
from papkit.estimators.dependence import derived_from, uses
from papkit.estimators.fitting_rows import covariance_settings
from papkit.plan.expressions import parse
from papkit.results.notes import Decision, Notice, Source
from papkit.sop.specification import Specification
from papkit.stats.arrays import Codes, Floats
from papkit.stats.glm import FAMILIES
from papkit.words import counted, listed, quoted

_FAMILY_WORDS = {"linear": "linear", "logit": "logit", "poisson": "Poisson", "robust": "robust (MM)"}


def check_offset(specification: Specification, prepared: Prepared, y: Floats) -> None:
    """`y` is the analysed rows' outcome."""
    settings, plan = specification.settings, specification.study.plan
    if prepared.obstacle and settings.inference.permutations:
        raise PlanError(
            plan.at_key(settings, "inference.permutations"),
            f"The covariance model of `{settings.name}` cannot be redone on a reassignment: "
            f"{prepared.obstacle}.",
            "Change that in the covariance model, or state `permutations: 0`.",
        )
    if specification.se_type == "design-based":
        _check_design_based(specification, prepared.inputs)
    if family := FAMILIES.get(prepared.inputs.form.family):
        family.check(np.concatenate([y, prepared.inputs.y]), settings.outcome)


def _check_design_based(specification: Specification, inputs: CovarianceInputs) -> None:
    plan = specification.study.plan
    at = plan.at_key(specification.settings, "inference.se")
    treatment = derived_from(plan.stated, plan.stated.design.treatment)
    if using := [
        r.covariate.name for r in specification.recodings if uses(r.covariate.expression, treatment)
    ]:
        message = (
            f"`se: design-based` allows no treatment in the covariance model, which has {quoted(using)}."
        )
        raise PlanError(at, message, "Remove that from its covariates, or leave `se` out.")
    if outside := int((inputs.study_row < 0).sum()):
        raise PlanError(
            at,
            "`se: design-based` treats only the assignment as random, so it cannot cover the covariance "
            f"model's {counted(outside, 'fitting row')} outside the study.",
            "Keep to the study's rows with `covariance_model.fit_on`, or leave `se` out.",
        )


def offset_notes(
    specification: Specification, inputs: CovarianceInputs, at_control: Floats
) -> Iterator[Decision | Notice]:
    rows, fit = inputs.fit(specification.comparison.arm)
    yield _on_rows(specification, inputs, rows)
    yield from _on_matches(specification, inputs, rows)
    if filled := int((inputs.filled[rows] & (inputs.study_row[rows] < 0)).sum()):
        gaps = f"Missing covariates in {counted(filled, 'fitting row')} outside the study"
        reason = f"{gaps} are filled with the same values as inside it."
        yield Decision(topic="missing-covariate", choice="fill", source="papkit", reason=reason)
    columns = np.array([str(column) for column in inputs.columns], dtype=object)
    if not fit.coordinates.kept.all():
        dropped = listed(columns[~fit.coordinates.kept], most=12)
        reason = f"On the fitting rows, what is constant or repeats earlier columns is dropped: {dropped}."
        yield Decision(topic="dropped-covariate", choice="drop", source="papkit", reason=reason)
    if (arbitrary := fit.arbitrary_columns(at_control)).any():
        yield Notice(
            topic="covariance_model",
            message=f"The fitting rows give no coefficient for {listed(columns[arbitrary], most=12)}, "
            "though the analysed rows need one, so their predictions count it as 0.",
        )
    yield from _on_treatment(specification)


def _on_rows(specification: Specification, inputs: CovarianceInputs, rows: Codes) -> Decision:
    settings, model = specification.settings, covariance_settings(specification)
    which = {"all": "from all arms", "controls": "not treated"}.get(model.fit_on, f"where `{model.fit_on}`")
    table = " of a separate table" if model.data else ""
    inside = int((inputs.study_row[rows] >= 0).sum())
    covariates = quoted((recoding.covariate.name for recoding in specification.recodings), most=12)
    reason = (
        f"A {_FAMILY_WORDS[model.family]} model of the outcome on {covariates or 'an intercept alone'} is "
        f"fitted on {counted(len(rows), 'row')}{table} ({which}): {inside:,} in the study and "
        f"{len(rows) - inside:,} outside it."
    )
    source: Source = "plan" if "covariance_model" in settings.origins else "papkit"
    return Decision(topic="covariance_model", choice=model.family, source=source, reason=reason)


def _on_matches(specification: Specification, inputs: CovarianceInputs, rows: Codes) -> Iterator[Notice]:
    by = covariance_settings(specification).by
    if by and (inputs.study_row[rows] < 0).all():
        yield Notice(
            topic="covariance_model",
            message=f"No fitting row has the {quoted(by)} of a row of the study, so the standard error "
            "takes the two tables to share no row. If they do, check that the ids are written alike.",
        )


def _on_treatment(specification: Specification) -> Iterator[Notice]:
    """Only the treatment column itself is set to control, so a variable made from it keeps the effect."""
    plan = specification.study.plan.stated
    treatment = plan.design.treatment
    derived = derived_from(plan, treatment) - {treatment}
    names = (name for r in specification.recodings for name in parse(r.covariate.expression).columns)
    if used := sorted(derived.intersection(names)):
        yield Notice(
            topic="covariance_model",
            message=f"The covariance model uses {quoted(used)}, made from `{treatment}` under `variables` "
            "and so not set to control in its predictions: the offset can absorb the effect. Write the "
            "expression in the covariates themselves.",
            flagged=True,
        )
