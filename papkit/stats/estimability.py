"""Whether an effect has a standard error, judged from the design alone.

It has none if it is not estimable, or if it leans on something that one cluster alone determines:
a γ with Xγ = 0 outside that cluster and c'γ ≠ 0. The residuals then say nothing of that part's variance.
"""

from dataclasses import dataclass, replace

import numpy as np

from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.basis import RANK_TOLERANCE, ROUNDING, Basis, Dummies, factorize, standardize
from papkit.stats.model import Model
from papkit.stats.partition import Partition
from papkit.stats.regression import build_regression

LEVERAGE_TOLERANCE = 1e-9
"""An eigenvalue of a cluster's I − H below this counts as 0."""
_LEANING_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Diagnosis:
    estimable: Bools
    """(terms,)"""
    has_standard_error: Bools
    """(terms,)"""
    deficiency: int
    """Redundant columns, plus the dimensions of all clusters' null spaces."""
    culprit_rows: Codes
    """The rows of a cluster that an effect leans on; empty if there is none."""


@dataclass(frozen=True, eq=False)
class PerfectFits:
    """The null spaces of the clusters' I − H_gg."""

    by_cluster: Codes
    """(clusters,) their dimensions."""
    leaning: Bools
    """(clusters, terms) whether the effect has a part in that cluster's null space."""

    @property
    def dimensions(self) -> int:
        return int(self.by_cluster.sum())

    @property
    def harmless(self) -> Bools:
        """(terms,) whether the effect leans on none of them."""
        return np.asarray(~self.leaning.any(axis=0))


def diagnose(model: Model, assignment: Codes) -> Diagnosis:
    regression = build_regression(model, assignment)
    perfect = find_perfect_fits(regression.basis, regression.clusters, regression.loadings)
    if model.nonlinear:
        perfect = replace(perfect, leaning=perfect.leaning | (perfect.by_cluster > 0)[:, None])
    culprits = np.flatnonzero(perfect.leaning.any(axis=1))
    return Diagnosis(
        estimable=regression.estimable,
        has_standard_error=regression.estimable & perfect.harmless,
        deficiency=regression.redundant + perfect.dimensions,
        culprit_rows=regression.clusters.rows_of(int(culprits[0])) if len(culprits) else culprits,
    )


def independent_columns(columns: Floats, groups: Codes | None = None) -> Bools:
    """(k,) False for a column that is constant, or spanned by the groups' dummies and earlier columns."""
    if not columns.size:
        return np.zeros(columns.shape[1], dtype=bool)
    standardized, means, spreads = standardize(columns)
    # A column far from 0 has few digits left to vary in, so more of what remains of it is rounding.
    tolerances = np.maximum(RANK_TOLERANCE, ROUNDING * np.abs(means) / spreads)
    return factorize(standardized, groups=groups, tolerances=tolerances).kept


def find_perfect_fits(basis: Basis, clusters: Partition, loadings: Floats) -> PerfectFits:
    """`loadings` (n, terms) are the effects' weights on the rows, W X M c."""
    whitened = basis.unwhiten(loadings)
    dimensions: Codes
    if clusters.is_rows:
        perfect = 1 - basis.leverages() < LEVERAGE_TOLERANCE
        dimensions, squares = perfect.astype(np.intp), whitened**2 * perfect[:, None]
    else:
        dimensions, squares = _null_spaces(basis, clusters, whitened)
    return PerfectFits(
        dimensions, squares > _LEANING_TOLERANCE**2 * np.einsum("ij,ij->j", whitened, whitened)
    )


def _null_spaces(basis: Basis, clusters: Partition, whitened: Floats) -> tuple[Codes, Floats]:
    """Their dimensions (clusters,), and the squared length (clusters, terms) of the effects' parts in them.

    I − H_gg = (I − D_g D_g') − Q_g Q_g', with D the dummies. The first part is singular along each
    group that lies within the cluster. With S its inverse root on the rest, the other null vectors
    are S u, for the left singular vectors u of S Q_g with singular value 1.
    """
    dimensions, squares = (
        np.zeros(clusters.count, dtype=np.intp),
        np.zeros((clusters.count, whitened.shape[1])),
    )
    stretch = None
    if basis.dummies:
        stretch = _Stretch.of(basis.dummies, clusters)
        owners = stretch.pieces.labels[stretch.within] // basis.dummies.groups.count
        np.add.at(dimensions, owners, 1)
        along = stretch.pieces.sum(whitened, basis.dummies.entries)[stretch.within]
        np.add.at(squares, owners, along**2)
    SQ = stretch.apply(basis.Q, slice(None)) if stretch else basis.Q
    # The squared singular values add up to this, so few clusters can have one that reaches 1.
    for cluster in np.flatnonzero(clusters.sum(np.einsum("ij,ij->i", SQ, SQ)) > 1 - LEVERAGE_TOLERANCE):
        rows = clusters.rows_of(int(cluster))
        left, singular, _ = np.linalg.svd(SQ[rows], full_matrices=False)
        null = left[:, 1 - singular**2 < LEVERAGE_TOLERANCE]
        if stretch and null.size:
            null = np.linalg.qr(stretch.apply(null, rows))[0]
        dimensions[cluster] += null.shape[1]
        squares[cluster] += np.sum((null.T @ whitened[rows]) ** 2, axis=0)
    return dimensions, squares


@dataclass(frozen=True, eq=False)
class _Stretch:
    """(I − D_g D_g')^(−1/2) for all clusters. It acts apart on each piece: a group's rows in one cluster."""

    pieces: Partition
    entries: Floats
    within: Bools
    """(pieces,) whether the piece is its whole group. These are left as they are."""
    gains: Floats

    @classmethod
    def of(cls, dummies: Dummies, clusters: Partition) -> "_Stretch":
        pieces = clusters.crossed(dummies.groups)
        shares = pieces.sum(dummies.entries**2)
        within = 1 - shares < LEVERAGE_TOLERANCE
        slack = np.sqrt(np.where(within, 1, 1 - shares))
        return cls(pieces, dummies.entries, within, ~within / (slack * (1 + slack)))

    def apply(self, values: Floats, rows: Codes | slice) -> Floats:
        """`values` has a line for each of `rows`, which are whole clusters."""
        pieces, entries = Partition.of(self.pieces.codes[rows]), self.entries[rows]
        along = pieces.sum(values, entries) * self.gains[pieces.labels, None]
        return values + along[pieces.codes] * entries[:, None]
