"""A model's arrays made ready for batches: well conditioned, and with large clusters reduced."""

from dataclasses import dataclass, replace

import numpy as np

from papkit.stats.arrays import Codes, Floats
from papkit.stats.basis import ROUNDING, Basis, factorize, standardize
from papkit.stats.model import Model
from papkit.stats.partition import Partition

# What a fit's own round-off can reach, as a share of the outcome's spread.
ROUND_OFF = 1e-12


@dataclass(frozen=True, eq=False)
class Frame:
    """Columns that span what the model's do under every assignment, and so give the same effects."""

    model: Model
    unit: Codes
    """(n,) where n is at most the model's rows."""
    groups: Codes
    """(n,) the model's `cells` or `fixed`, from 0 and without gaps; all 0 if it has neither."""
    clusters: Partition | None
    weights: Floats | None
    """(1 or arms, n) with a mean near 1."""
    one: Floats
    """(n,) the intercept's column, which is 1 except in a reduced cluster."""
    varying: Floats
    """(a, n) the columns with a slope for each arm. A moderator is the last."""
    additive: Floats
    """(b, n)"""
    outcomes: Floats
    """(p, n) less all that the columns explain without treatment."""
    spreads: Floats
    """(p,) of `outcomes`."""
    noise: Floats
    """(p,) the size of a residual that is only round-off."""
    moderator_origin: float
    """Where the moderator's column stands when the moderator is 0."""
    moderator_spread: float

    @property
    def rows(self) -> int:
        return len(self.unit)

    @property
    def group_count(self) -> int:
        return int(self.groups.max()) + 1

    @property
    def cluster_count(self) -> int:
        return self.rows if self.clusters is None else self.clusters.count

    def targets(self, contrasts: Floats, means: Floats) -> tuple[Floats, Floats]:
        """Contrasts (r, terms) as ones of the arms' intercepts (arms, r) and slopes (B, arms, r, a).

        `means` (B, a) are the weighted means of `varying`, at which the arms are compared.
        """
        treated = self.model.arm_count - 1
        levels, slopes = (np.vstack([-c.sum(axis=1), c.T]) for c in np.hsplit(contrasts, [treated]))
        on_slopes = levels[:, :, None] * means[:, None, None]
        if self.model.moderator is not None:
            on_slopes[..., -1] = levels * self.moderator_origin + slopes / self.moderator_spread
        return levels, on_slopes


def build_frame(model: Model, outcomes: Floats, reduce: bool = True) -> Frame:
    """`outcomes` are (p, n). Reducing clusters changes no estimate or score, but does change residuals."""
    n = model.rows
    labels = model.cells if model.fixed is None else model.fixed
    groups = np.zeros(n, dtype=np.intp) if labels is None else Partition.of(labels).codes
    # A column may be centred within groups only if they have an intercept for each arm.
    within = groups if model.fixed is None else np.zeros_like(groups)
    varying = factorize(standardize(model.interacted)[0], groups=within).basis.Q.T * np.sqrt(n)
    origin, spread = 0.0, 1.0
    if model.moderator is not None:
        column, means, spreads = standardize(model.moderator[:, None])
        varying = np.vstack([varying, column.T])
        origin, spread = float(-means[0] / spreads[0]), float(spreads[0])

    pooled = factorize(np.vstack([varying, standardize(model.additive)[0].T]).T, groups=groups)
    residuals, noise = _unexplained(outcomes, pooled.basis)
    frame = Frame(
        model=model,
        unit=model.unit.astype(np.intp),
        groups=groups,
        clusters=None if model.clusters is None else Partition.of(model.clusters),
        weights=_scaled_weights(model),
        one=np.ones(n),
        varying=np.ascontiguousarray(varying),
        additive=pooled.basis.Q.T[pooled.kept[: len(varying)].sum() :] * np.sqrt(n),
        outcomes=residuals,
        spreads=np.sqrt(np.mean(residuals**2, axis=1)),
        noise=noise,
        moderator_origin=origin,
        moderator_spread=spread,
    )
    return _reduced(frame) if reduce and model.se != "classical" else frame


def _unexplained(outcomes: Floats, basis: Basis) -> tuple[Floats, Floats]:
    centred = outcomes - outcomes[:, :1]
    centred -= centred.mean(axis=1, keepdims=True)
    noise = ROUND_OFF * np.sqrt(np.mean(centred**2, axis=1)) + ROUNDING * np.abs(outcomes.mean(axis=1))
    residuals = np.ascontiguousarray(basis.residuals(centred.T).T)
    residuals[np.sqrt(np.mean(residuals**2, axis=1)) <= noise] = 0
    return residuals, noise


def _scaled_weights(model: Model) -> Floats | None:
    if model.weights is None or np.ptp(model.weights) == 0:
        return None
    weights = model.weights if np.ptp(model.weights, axis=1).any() else model.weights[:, :1]
    return np.ascontiguousarray(weights.T / weights.mean())


def _reduced(frame: Frame) -> Frame:
    """Rotate the rows that always share a cluster, an arm and a group, so that few of them are not 0.

    With Q an orthonormal basis of those rows' [X, WX] in which W is diagonal, the regression of Q'y
    on Q'X with weights Q'WQ has the same coefficients, cluster scores and corrections.
    """
    if frame.clusters is None:
        return frame
    pieces = frame.clusters.crossed(Partition.of(frame.unit)).crossed(Partition.of(frame.groups))
    order = np.argsort(pieces.codes, kind="stable")
    starts = np.cumsum(pieces.sizes) - pieces.sizes
    # Each row's weight beside that of its piece's first row, which must not depend on the arm.
    relative = (
        None if frame.weights is None else frame.weights / frame.weights[:, order[starts][pieces.codes]]
    )
    if relative is not None and not np.allclose(relative, relative[0], rtol=4 * ROUNDING, atol=0):
        return frame
    uneven = None if relative is None or (relative == 1).all() else relative[0]

    k = 1 + len(frame.varying) + len(frame.additive)
    kept = k if uneven is None else 2 * k
    if pieces.sizes.max() <= kept:
        return frame
    data = np.vstack([frame.one, frame.varying, frame.additive, frame.outcomes])
    whole = np.flatnonzero(pieces.sizes[pieces.codes] <= kept)
    parts: list[tuple[Codes, Floats, Floats]] = [(whole, data[:, whole], np.ones(len(whole)))]
    for size in np.unique(pieces.sizes[pieces.sizes > kept]):
        rows = order[starts[pieces.sizes == size, None] + np.arange(size)]
        parts.append(_rotated(rows, data[:, rows].transpose(1, 2, 0), k, uneven))
    source, columns, factors = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))

    order = np.argsort(frame.unit[source], kind="stable")
    source, factors = source[order], factors[order]
    one, varying, additive, outcomes = np.split(columns.take(order, axis=1), [1, 1 + len(frame.varying), k])
    return replace(
        frame,
        unit=frame.unit[source],
        groups=frame.groups[source],
        clusters=Partition.of(frame.clusters.codes[source]),
        weights=None if frame.weights is None else frame.weights[:, source] * factors,
        one=one[0],
        varying=varying,
        additive=additive,
        outcomes=outcomes,
    )


def _rotated(rows: Codes, data: Floats, k: int, relative: Floats | None) -> tuple[Codes, Floats, Floats]:
    """For each new row of the pieces `rows` (G, m): a row to take its labels from, its data, and its
    weight relative to that row's. `data` is (G, m, columns), and begins with the k of X."""
    X = data[:, :, :k]
    if relative is None:
        Q = X / np.sqrt(rows.shape[1]) if k == 1 else np.linalg.qr(X).Q
        factors = np.ones((len(rows), k))
    else:
        w = relative[rows][:, :, None]
        Q = np.linalg.qr(np.concatenate([X, w * X], axis=2)).Q
        factors, rotation = np.linalg.eigh(Q.mT @ (w * Q))
        Q = Q @ rotation
    return np.repeat(rows[:, 0], Q.shape[2]), (Q.mT @ data).reshape(-1, data.shape[2]).T, factors.ravel()
