"""Says what makes some reassignments leave an effect without a standard error."""

from dataclasses import replace

import numpy as np

from papkit.design.draws import Draws
from papkit.design.scheme import Scheme
from papkit.plan.estimators import ESTIMATORS
from papkit.results.findings import Estimate
from papkit.results.notes import Notice
from papkit.sop.pruning import Candidates, walk_back
from papkit.sop.specification import Specification
from papkit.stats.arrays import Codes, Floats
from papkit.stats.estimability import diagnose
from papkit.words import listed

DRAWS_EXAMINED = 3


def undefined_draws_notice(
    specification: Specification, row: Estimate, scheme: Scheme, values: Floats
) -> Notice:
    undefined = np.flatnonzero(np.isnan(values))
    draws = Draws(scheme)
    causes = [_causes(specification, draws.batch(int(i), int(i) + 1)[0]) for i in undefined[:DRAWS_EXAMINED]]
    names = list(dict.fromkeys(name for found, _ in causes for name in found))
    share = len(undefined) / len(values)
    within = f" in subgroup `{row.subgroup}`" if row.subgroup else ""
    message = (
        f"On {len(undefined):,} of {len(values):,} reassignments ({share:.1%}) the effect of arm `{row.arm}`{within} "
        f"has no standard error{f', for example through {listed(names, most=4)}' if names else ''}. "
        "Those are left out of its permutation p-value."
    )
    if any(covariate for _, covariate in causes):
        message += " The SOP's authors would drop that covariate instead."
    flagged = share > specification.study.plan.sop.max_undefined_share
    return Notice(topic="undefined-draws", message=message, flagged=flagged)


def _causes(specification: Specification, assignment: Codes) -> tuple[list[str], bool]:
    """The covariates, or else the block, at fault on this draw; and whether they are covariates."""
    model, count = specification.model, len(specification.columns)
    base = replace(specification.terms.model(specification.frame), se=model.se)
    found = diagnose(base, assignment)
    if not found.has_standard_error.all():
        return [_thin_group(specification, assignment)], False
    if not count or ESTIMATORS[specification.estimator].covariates == "own":
        return [], False
    interacted = specification.estimator == "lin"
    values = (model.interacted if interacted else model.additive)[:, -count:]
    candidates = Candidates(base, values, specification.columns, interacted)
    kept = walk_back(candidates, np.ones(count, dtype=bool), assignment)
    return [str(column) for column in candidates.named(~kept)], not kept.all()


def _thin_group(specification: Specification, assignment: Codes) -> str:
    study, model = specification.study, specification.model
    if model.cells is None:
        return "an arm with too few analysed units"
    first = np.unique(model.unit, return_index=True)[1]
    counts = np.zeros((int(model.cells.max()) + 1, model.arm_count), dtype=int)
    np.add.at(counts, (model.cells[first], assignment[model.unit[first]]), 1)
    row = np.flatnonzero(model.cells == counts.min(axis=1).argmin())[0]
    label = study.units.block_labels[study.block[model.unit[row]]] if study.blocked else None
    return (
        f"too few analysed units of an arm in block `{label}`"
        if label
        else "too few units of one probability"
    )
