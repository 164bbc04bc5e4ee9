"""A model under one assignment: its design, and each effect as a weighted sum of the outcomes."""

from dataclasses import dataclass

import numpy as np

from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.basis import Basis, Factorization, factorize, standardize
from papkit.stats.model import Model
from papkit.stats.partition import Partition

_ESTIMABLE_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Regression:
    basis: Basis
    clusters: Partition
    weights: Floats
    """(n,) w, on the model's own scale."""
    loadings: Floats
    """(n, terms) W X M c, so that the estimates are `y @ loadings`. 0 for a term that is not estimable."""
    estimable: Bools
    """(terms,)"""
    redundant: int
    """The columns that were dropped, and the cells that are empty."""


def build_regression(model: Model, assignment: Codes) -> Regression:
    arm = assignment[model.unit].astype(np.intp)
    weights = model.row_weights(assignment)
    columns, on_columns = _design(model, arm, weights)
    groups = model.fixed if model.cells is None else model.cells.astype(np.intp) * model.arm_count + arm
    factors = factorize(columns, weights, groups)
    on_groups, complete, empty_cells = _cell_contrasts(model, factors.basis, weights)
    loadings, estimable = _loadings(factors, on_columns, on_groups)
    estimable &= complete
    redundant = int(np.sum(~factors.kept)) + empty_cells
    clusters = Partition.of_rows(model.unit) if model.clusters is None else Partition.of(model.clusters)
    return Regression(factors.basis, clusters, weights, loadings * estimable, estimable, redundant)


def _design(model: Model, arm: Codes, weights: Floats) -> tuple[Floats, Floats]:
    """The columns (n, k) that are not absorbed, and each term's contrast of their coefficients (k, terms)."""
    arms = model.arm_count - 1
    treated = (arm == np.arange(1, model.arm_count)[:, None]).T
    absorbed = model.cells is not None or model.fixed is not None
    V = standardize(model.interacted, weights)[0]
    # The terms' own columns come last: T unless the cells hold it, then T·m.
    parts = [np.ones((model.rows, 0 if absorbed else 1)), standardize(model.additive, weights)[0], V]
    own = [treated] if model.cells is None else []
    contrasts = [np.eye(arms, len(model.terms))] if own else []
    if model.moderator is not None:
        m, mean, spread = standardize(model.moderator[:, None], weights)
        parts.append(m)
        own.append(treated * m)
        # Centring m keeps the design well conditioned; the contrast goes back to m = 0.
        contrasts.append(np.hstack([-mean * np.eye(arms), np.eye(arms)]) / spread)
    parts += [V * treated[:, [j]] for j in range(arms)]
    others = sum(part.shape[1] for part in parts)
    on_columns = np.vstack([np.zeros((others, len(model.terms))), *contrasts])
    columns = np.empty((model.rows, len(on_columns)), order="F")
    np.concatenate(parts + own, axis=1, out=columns)
    return columns, on_columns


def _cell_contrasts(model: Model, basis: Basis, weights: Floats) -> tuple[Floats | None, Bools, int]:
    """Each term's contrast of the cells' means, whether it has all its cells, and the empty cells.

    T, c(B) and T·c(B) span one dummy for each group and arm. T's coefficient is the difference
    between the arm's cell and the control's, averaged over the groups by their weight.
    """
    complete = np.ones(len(model.terms), dtype=bool)
    if model.cells is None or basis.dummies is None:
        return None, complete, 0
    group, arm = np.divmod(basis.dummies.groups.labels, model.arm_count)
    shares = np.bincount(model.cells, weights) / weights.sum()
    group_count = int(np.count_nonzero(shares))
    everywhere = np.bincount(arm, minlength=model.arm_count) == group_count
    contrasts = np.zeros((len(arm), len(model.terms)))
    for j in range(1, model.arm_count):
        contrasts[:, j - 1] = shares[group] * (1.0 * (arm == j) - (arm == 0))
        complete[j - 1] = everywhere[0] and everywhere[j]
    return contrasts, complete, group_count * model.arm_count - len(arm)


def _loadings(factors: Factorization, on_columns: Floats, on_groups: Floats | None) -> tuple[Floats, Bools]:
    """W X M c for each contrast c, and whether c is estimable: a combination of the rows of X."""
    basis, R, kept = factors.basis, factors.R, factors.kept
    n = len(basis.Q)
    whitened = np.zeros((n, on_columns.shape[1]), order="F")
    if on_groups is not None and basis.dummies is not None:
        groups, entries = basis.dummies.groups, basis.dummies.entries
        on_dummies = on_groups / groups.sum(basis.whiten(entries))[:, None]
        on_columns = on_columns - factors.along_dummies.T @ on_dummies
        whitened += entries[:, None] * on_dummies[groups.codes]
    coordinates = np.linalg.solve(R[:, kept].T, on_columns[kept])
    whitened += basis.Q @ coordinates
    unmet = np.abs(on_columns[~kept] - R[:, ~kept].T @ coordinates).max(axis=0, initial=0)
    size = np.sqrt(n * np.einsum("ij,ij->j", whitened, whitened))
    return basis.whiten(whitened), unmet <= _ESTIMABLE_TOLERANCE * size
