"""A covariance offset: predict each outcome under control, then compare what the predictions leave."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from papkit.estimators.base import Estimator, Fit
from papkit.estimators.by_arm import ByArm
from papkit.estimators.covariance_inputs import CovarianceInputs, prepare_inputs
from papkit.estimators.design_based import Randomization
from papkit.estimators.fitting_rows import covariance_settings
from papkit.estimators.offset_notes import check_offset, offset_notes
from papkit.results.base import Row
from papkit.sop.specification import Specification
from papkit.stats.arrays import Codes, Floats
from papkit.stats.control_means import control_means
from papkit.stats.covariance_model import CovarianceFit
from papkit.stats.effects import Effects
from papkit.stats.errors import Undefined
from papkit.stats.model import Model
from papkit.stats.partition import Partition
from papkit.stats.sandwich import FirstStage
from papkit.stats.two_stages import BY_LEVERAGE, SecondStage, fit_second_stage


@dataclass(frozen=True, eq=False)
class _Prediction:
    rows: Codes
    """The fitting rows, among those of `CovarianceInputs`."""
    fit: CovarianceFit
    at_control: Floats
    """(n, columns) v⁰."""
    offset: Floats
    """(n,) o."""


@dataclass(frozen=True, eq=False)
class Offset(Estimator):
    methods: ClassVar[tuple[str, ...]] = ("offset",)

    model: Model
    y: Floats
    positions: Codes
    """(n,) the analysed rows' places among the study's."""
    clusters: Codes
    """(n,) labels shared with the fitting rows."""
    at_control: ByArm
    inputs: CovarianceInputs
    correction: str
    leave_one_out: bool
    randomization: Randomization | None
    """Under `se: design-based`."""
    only_assignment: Codes | None
    """The real assignment, if the arrays hold for no other."""

    @classmethod
    def prepare(cls, specification: Specification, outcome: Floats) -> Self:
        prepared, positions = prepare_inputs(specification, outcome), specification.rows.positions
        check_offset(specification, prepared, outcome[positions])
        settings = covariance_settings(specification)
        return cls(
            model=specification.model,
            y=outcome[positions],
            positions=positions,
            clusters=prepared.study_clusters[positions],
            at_control=prepared.at_control.take(positions),
            inputs=prepared.inputs,
            correction=settings.correction,
            leave_one_out=settings.leave_one_out,
            randomization=Randomization.of(specification)
            if specification.se_type == "design-based"
            else None,
            only_assignment=specification.comparison.arm if prepared.obstacle else None,
        )

    def fit(self, assignment: Codes) -> Fit:
        if self.only_assignment is not None and not np.array_equal(assignment, self.only_assignment):
            raise Undefined(
                "The covariance model cannot be redone under another assignment.", key="covariance_model"
            )
        first = self._predict(assignment)
        second = fit_second_stage(self.model, assignment, self.y, first.offset)
        if self.randomization:
            influence = first.fit.influence(first.at_control, second.design.loadings)
            totals = self.randomization.totals(self.inputs.units[first.rows], influence)
            effects = self.randomization.effects(self.model, assignment, second, totals)
        else:
            effects = self._sandwich(first, second)
        return Fit(effects, control_means(self.model, assignment, self.y), fitted=self.y - second.residuals)

    def explain(self, specification: Specification, fit: Fit) -> tuple[Row, ...]:
        assignment = specification.comparison.arm
        notes = offset_notes(specification, self.inputs, self.at_control.under(assignment))
        return (*notes, *(self.randomization.notes(assignment) if self.randomization else ()))

    def _predict(self, assignment: Codes) -> _Prediction:
        at_control = self.at_control.under(assignment)
        rows, fit = self.inputs.fit(assignment)
        self.inputs.require_levels(fit.V, at_control)
        return _Prediction(rows, fit, at_control, _bounded(fit.predict(at_control)))

    def _sandwich(self, first: _Prediction, second: SecondStage) -> Effects:
        fitting = Partition.of(self.inputs.clusters[first.rows])
        residuals = second.residuals
        if self.leave_one_out:
            left_out = first.fit.left_out_predictions(first.at_control, self.clusters, fitting)
            residuals = residuals + first.offset - _bounded(left_out)
        working = second.working_model(self.model.se)
        own = working.loadings * (second.root * residuals)[:, None]
        corrected = fitting if self.correction in BY_LEVERAGE else None
        carried = first.fit.influence(first.at_control, second.design.loadings, corrected)
        both = Partition.of(np.concatenate([self.clusters, self.inputs.clusters[first.rows]]))
        of_analysed, of_fitting = (
            Partition(codes, both.labels) for codes in np.split(both.codes, [len(own)])
        )
        shared = int(np.isin(self.inputs.study_row[first.rows], self.positions).sum())
        stage = FirstStage(
            of_fitting.sum(carried), self.correction, first.fit.parameters, len(carried), shared
        )
        return second.effects(of_analysed.sum(own), both.labels, self.model.se, working, stage)


def _bounded(predictions: Floats) -> Floats:
    if not (np.abs(predictions) < 1e150).all():
        raise Undefined(
            "The covariance model predicts an infinite outcome for an analysed row.",
            "Look for extreme values in its covariates, or use `covariance_model.family: linear`.",
        )
    return predictions
