"""The second stage of an offset, and the sandwich of both stages' stacked equations.

The Jacobian of those equations is block triangular, so an effect's score in cluster g is
t_g = Σ a_i e_i − Σ d'f_j, over its analysed rows i and its fitting rows j, and the variance is Σ t_g².
"""

from dataclasses import dataclass, replace

import numpy as np

from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.corrections import cr2
from papkit.stats.effects import Effects
from papkit.stats.least_squares import fit_linear
from papkit.stats.model import Model
from papkit.stats.partition import Partition
from papkit.stats.sandwich import FirstStage, Sandwich, cleared, only_round_off
from papkit.stats.working_model import WorkingModel

BY_LEVERAGE = ("cr2", "hc2", "bm")
_ROUND_OFF = 1e-13


@dataclass(frozen=True, eq=False)
class SecondStage:
    """The regression of y − o on treatment."""

    estimates: Floats
    has_standard_error: Bools
    design: WorkingModel
    """Its `loadings` (n, terms) are the a_i = w_i x_i'M c."""
    root: Floats
    """(n,) √w."""
    residuals: Floats
    noise: float
    """The size of a residual that is only round-off."""

    def working_model(self, se: str) -> WorkingModel:
        """The unweighted regression with design W^(1/2) X, and a_g = S_g W_g^(1/2) X_g M c."""
        basis, clusters = self.design.basis, self.design.clusters
        loadings = self.design.loadings / self.root[:, None]
        if se in BY_LEVERAGE:
            loadings = cr2(basis.unweighted(), clusters, loadings)
        return WorkingModel(basis.unweighted(), clusters, loadings, self.residuals)

    def effects(
        self,
        scores: Floats,
        labels: Codes,
        se: str,
        design: WorkingModel | Partition,
        first_stage: FirstStage | None = None,
    ) -> Effects:
        """From `scores` (clusters, terms) that still lack the factor of `se`, and their clusters' `labels`.

        `design` is the working model for degrees of freedom and joint tests, or just the analysed
        rows' clusters if these are to be G − 1. The naive degrees of freedom are G − 1 either way.
        """
        a = self.design.loadings
        exact = only_round_off(scores - first_stage.scores if first_stage else scores, a, self.noise)
        if first_stage:
            correction = _by_cluster(first_stage.correction)
            first_stage = replace(first_stage, scores=first_stage.scores * ~exact, correction=correction)
        working, clusters = (design, design.clusters) if isinstance(design, WorkingModel) else (None, design)
        fit = Sandwich(
            scores=scores * ~exact,
            labels=labels,
            clusters=clusters,
            se=_by_cluster(se),
            parameters=self.design.basis.rank,
            clustered=True,
            working=working,
            first_stage=first_stage,
        )
        return Effects.of_sandwich(
            cleared(self.estimates, exact, a, self.noise), fit, self.has_standard_error
        )


def fit_second_stage(model: Model, assignment: Codes, y: Floats, offset: Floats | float = 0) -> SecondStage:
    fit = fit_linear(replace(model, se="cr0"), assignment, y - offset)
    design = fit.effects.fits[0].working
    assert design is not None
    noise = _ROUND_OFF * float(np.abs(y).max())
    has_error, root = ~np.isnan(fit.effects.std_errors), np.sqrt(model.row_weights(assignment))
    return SecondStage(fit.effects.estimates, has_error, design, root, fit.residuals, noise)


def _by_cluster(correction: str) -> str:
    """The fitting rows can lie in clusters where the analysed ones do not, so `hc1` counts clusters too."""
    return "cr1s" if correction == "hc1" else correction
