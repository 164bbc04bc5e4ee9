"""An offset's first stage: an unweighted model of the outcome, and its fitting rows' influence on it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.basis import RANK_TOLERANCE, Basis, standardize
from papkit.stats.corrections import cr2, cr3
from papkit.stats.errors import Undefined
from papkit.stats.estimability import independent_columns
from papkit.stats.glm import FAMILIES, fisher_scoring
from papkit.stats.partition import Partition
from papkit.stats.robust import RobustFit, fit_robust, robust_influence

# A robust refit that lacks at most this share of the rows starts from the full fit, not from a new search.
_SLIGHT_SHARE = 0.02


@dataclass(frozen=True)
class Form:
    family: str
    """`linear`, `logit`, `poisson` or `robust`."""
    outcome: str
    """Its name, for a refusal."""
    seed: int

    def mean(self, eta: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return FAMILIES[self.family].mean(eta) if self.family in FAMILIES else eta

    def slope(self, eta: Floats) -> Floats:
        """κ = dμ/dη, which under these canonical links is the variance too."""
        return FAMILIES[self.family].variance(eta) if self.family in FAMILIES else np.ones(len(eta))

    def residuals(self, y: Floats, eta: Floats) -> Floats:
        return FAMILIES[self.family].residuals(y, eta) if self.family in FAMILIES else y - eta

    def maximum_likelihood(self, B: Floats, y: Floats, start: Floats | None = None) -> Floats:
        return fisher_scoring(FAMILIES[self.family], B, y, self.outcome, start=start)


@dataclass(frozen=True, eq=False)
class Coordinates:
    """Turns covariates into an intercept and columns that, on the fitting rows, are orthonormal times √m."""

    kept: Bools
    """False for a column that is constant there, or a combination of earlier ones."""
    means: Floats
    rotation: Floats

    @classmethod
    def of(cls, V: Floats) -> Self:
        kept = independent_columns(V)
        standardized, means, spreads = standardize(V[:, kept])
        R = np.asarray(np.linalg.qr(standardized, mode="r"))
        return cls(kept, means, np.linalg.inv(R) * np.sqrt(len(V)) / spreads[:, None])

    def __call__(self, V: Floats) -> Floats:
        return np.column_stack([np.ones(len(V)), (V[:, self.kept] - self.means) @ self.rotation])


@dataclass(frozen=True, eq=False)
class CovarianceFit:
    form: Form
    V: Floats
    """(m, columns) the fitting rows' covariates."""
    y: Floats
    coordinates: Coordinates
    B: Floats
    """(m, q) V in those coordinates, as are the coefficients."""
    coefficients: Floats
    robust: RobustFit | None = None

    @property
    def parameters(self) -> int:
        return len(self.coefficients) + (self.robust is not None)

    def predict(self, V: Floats) -> Floats:
        return self.form.mean(self.coordinates(V) @ self.coefficients)

    def influence(self, V: Floats, a: Floats, clusters: Partition | None = None) -> Floats:
        """(m, t) d'f_j: what each fitting row adds to Σ a_i μ(v_i'β), with a (n, t) over the rows V.

        With `clusters`, the residuals get the CR2 correction of Bell and McCaffrey (2002).
        """
        rows = self.coordinates(V)
        d = rows.T @ (a * self.form.slope(rows @ self.coefficients)[:, None])
        if self.robust:
            return robust_influence(self.B, self.y, self.robust, d)
        Q, R, root = self._factors
        residuals = (self.form.residuals(self.y, self.B @ self.coefficients) / root)[:, None]
        if clusters is not None:
            residuals = cr2(Basis(Q), clusters, residuals)
        return Q @ np.linalg.solve(R.T, d) * residuals

    def left_out_predictions(self, V: Floats, labels: Codes, clusters: Partition) -> Floats:
        """For the rows V, whose clusters have these `labels`, the prediction of a refit without theirs.

        `clusters` are the fitting rows'. A coefficient that a refit loses counts as 0.
        """
        place = np.minimum(np.searchsorted(clusters.labels, labels), clusters.count - 1)
        holds = clusters.labels[place] == labels
        rows, predictions = self.coordinates(V), self.predict(V)
        # Only a cluster whose leverages add up to 1 can take a coefficient with it: there are at most q.
        leverages = np.einsum("ij,ij->i", self.B, self.B) / len(self.y)
        essential = clusters.sum(leverages) > 1 - 1e-6
        if self.form.family == "linear":
            changes = self._linear_changes(clusters, essential)[place[holds]]
            predictions[holds] -= np.einsum("ij,ij->i", rows[holds], changes)
            holds &= essential[place]
        refitted = Partition.of(place[holds])
        for index, cluster in enumerate(refitted.labels):
            own = np.flatnonzero(holds)[refitted.rows_of(index)]
            predictions[own] = self._without(clusters.codes != cluster, essential[cluster]).predict(V[own])
        return predictions

    def arbitrary_columns(self, V: Floats) -> Bools:
        """The dropped columns that are not, on these other rows too, the same combination of the kept."""
        found, dropped = np.zeros(V.shape[1], dtype=bool), ~self.coordinates.kept
        if dropped.any():
            own, other = self.V[:, dropped] - self.V[0, dropped], V[:, dropped] - self.V[0, dropped]
            gap = other - self.coordinates(V) @ (self.B.T @ own) / len(self.y)
            size = np.maximum(np.abs(own).max(axis=0), np.abs(other).max(axis=0))
            found[dropped] = np.abs(gap).max(axis=0) > 100 * RANK_TOLERANCE * size
        return found

    @cached_property
    def _factors(self) -> tuple[Floats, Floats, Floats]:
        """Q, R and √κ, where K^(1/2) B = QR."""
        root = np.sqrt(self.form.slope(self.B @ self.coefficients))
        Q, R = np.linalg.qr(self.B * root[:, None])
        return Q, R, root

    def _linear_changes(self, clusters: Partition, essential: Bools) -> Floats:
        """(clusters, q) β − β₍₋g₎ = J⁻¹ V_g' (I − H_gg)⁻¹ r_g; 0 for the `essential` clusters."""
        m, regular = len(self.y), ~essential[clusters.codes]
        residuals = (self.y - self.B @ self.coefficients) * regular
        inflated = cr3(Basis(self.B * regular[:, None] / np.sqrt(m)), clusters, residuals[:, None])
        return clusters.sum(self.B, inflated[:, 0]) / m

    def _without(self, remaining: Bools, essential: bool) -> "CovarianceFit":
        if not remaining.any():
            raise Undefined(
                "All the covariance model's fitting rows lie in one cluster, so it cannot be left out.",
                "Fit on more rows, or remove `leave_one_out`.",
                "covariance_model.leave_one_out",
            )
        if essential or (self.robust and remaining.mean() < 1 - _SLIGHT_SHARE):
            return fit_covariance_model(self.form, self.V[remaining], self.y[remaining])
        B, y = self.B[remaining], self.y[remaining]
        if self.robust:
            coefficients = fit_robust(B, y, self.form.seed, self.robust.s_coefficients).coefficients
        else:
            coefficients = self.form.maximum_likelihood(B, y, self.coefficients)
        return replace(self, coefficients=coefficients)


def fit_covariance_model(form: Form, V: Floats, y: Floats) -> CovarianceFit:
    """V (m, columns) has no intercept, and m > 0."""
    coordinates = Coordinates.of(V)
    B, robust = coordinates(V), None
    if form.family == "linear":
        # A second pass makes up for the digits that nearly collinear columns cost.
        coefficients = B.T @ y / len(y)
        coefficients += B.T @ (y - B @ coefficients) / len(y)
    elif form.family == "robust":
        # The search picks rows by number, so they stand in an order of their own.
        order = np.lexsort((*V.T, y))
        robust = fit_robust(B[order], y[order], form.seed)
        coefficients = robust.coefficients
    else:
        coefficients = form.maximum_likelihood(B, y)
    return CovarianceFit(form, V, y, coordinates, B, coefficients, robust)
