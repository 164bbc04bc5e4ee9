"""The second stage of an offset, and the sandwich of both stages' stacked equations.

The Jacobian of those equations is block triangular, so an effect's score in cluster g is
t_g = Σ a_i e_i − Σ d'f_j, over its analysed rows i and its fitting rows j, and the variance is Σ t_g².
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.corrections import cr2, variance_factor
from papkit.stats.effects import Effects
from papkit.stats.least_squares import fit_linear
from papkit.stats.model import Model
from papkit.stats.partition import Partition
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

    def effects(self, scores: Floats, labels: Codes, design: WorkingModel | Partition) -> Effects:
        """Round-off passes neither for a standard error nor, beside none, for an effect."""
        a = self.design.loadings
        exact = np.linalg.norm(scores, axis=0) <= self.noise * np.linalg.norm(a, axis=0)
        absent = exact & (np.abs(self.estimates) <= self.noise * np.abs(a).sum(axis=0))
        scores = np.where(self.has_standard_error, scores * ~exact, np.nan)
        return Effects.of_scores(np.where(absent, 0, self.estimates), scores, labels, design)


def fit_second_stage(model: Model, assignment: Codes, y: Floats, offset: Floats | float = 0) -> SecondStage:
    fit = fit_linear(replace(model, se="cr0"), assignment, y - offset)
    design = fit.effects.fits[0].working
    assert design is not None
    noise = _ROUND_OFF * float(np.abs(y).max())
    has_error, root = ~np.isnan(fit.effects.std_errors), np.sqrt(model.row_weights(assignment))
    return SecondStage(fit.effects.estimates, has_error, design, root, fit.residuals, noise)


@dataclass(frozen=True)
class Counts:
    """n⁺, k⁺ and G⁺: the distinct rows, the parameters and the clusters of both stages together."""

    rows: int
    parameters: int
    clusters: int

    def factor(self, correction: str) -> float:
        """What a correction that only counts multiplies the scores by."""
        kind = "cr1s" if correction == "hc1" else correction
        return math.sqrt(variance_factor(kind, self.rows, self.parameters, self.clusters))
