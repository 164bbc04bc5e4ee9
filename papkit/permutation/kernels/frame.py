"""A model's arrays made ready for batches: well conditioned, and with large clusters reduced."""

from dataclasses import dataclass, replace

import numpy as np

from papkit.permutation.kernels.reduction import Reduction, find_reduction
from papkit.stats.arrays import Codes, Floats
from papkit.stats.basis import ROUND_OFF, ROUNDING, Basis, factorize, standardize
from papkit.stats.model import Model
from papkit.stats.partition import Partition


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
    reduction: Reduction | None = None
    """What made these rows from the model's, if they are not the same."""

    @property
    def rows(self) -> int:
        return len(self.unit)

    @property
    def group_count(self) -> int:
        return int(self.groups.max()) + 1

    @property
    def cluster_count(self) -> int:
        return self.rows if self.clusters is None else self.clusters.count

    @property
    def clusters_within_units(self) -> bool:
        """Whether all the rows of a cluster always have one arm."""
        return self._clusters_within(self.unit)

    @property
    def clusters_within_groups(self) -> bool:
        return self._clusters_within(self.groups)

    def _clusters_within(self, labels: Codes) -> bool:
        clusters = self.clusters
        return clusters is None or clusters.crossed(Partition.of(labels)).count == clusters.count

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


def build_frame(model: Model, outcomes: Floats) -> Frame:
    """`outcomes` are (p, n)."""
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
    # Reducing clusters loses the residuals' sum of squares, which only a classical error needs.
    return _reduced(frame) if model.se != "classical" else frame


def centre_outcomes(outcomes: Floats) -> tuple[Floats, Floats, Floats]:
    """The outcomes (..., n) at mean 0, their spreads, and the size of a residual that is only round-off."""
    centred = outcomes - outcomes[..., :1]
    centred -= centred.mean(axis=-1, keepdims=True)
    spreads = np.sqrt(np.vecdot(centred, centred) / centred.shape[-1])
    return centred, spreads, ROUND_OFF * spreads + ROUNDING * np.abs(outcomes.mean(axis=-1))


def _unexplained(outcomes: Floats, basis: Basis) -> tuple[Floats, Floats]:
    centred, _, noise = centre_outcomes(outcomes)
    residuals = np.ascontiguousarray(basis.residuals(centred.T).T)
    residuals[np.sqrt(np.mean(residuals**2, axis=1)) <= noise] = 0
    return residuals, noise


def _scaled_weights(model: Model) -> Floats | None:
    if model.weights is None or np.ptp(model.weights) == 0:
        return None
    weights = model.weights if np.ptp(model.weights, axis=1).any() else model.weights[:, :1]
    return np.ascontiguousarray(weights.T / weights.mean())


def _reduced(frame: Frame) -> Frame:
    if frame.clusters is None:
        return frame
    pieces = frame.clusters.crossed(Partition.of(frame.unit)).crossed(Partition.of(frame.groups))
    X = np.vstack([frame.one, frame.varying, frame.additive])
    reduction = find_reduction(pieces, X, frame.weights)
    if reduction is None:
        return frame
    source = reduction.source
    one, varying, additive = np.split(reduction(X), [1, 1 + len(frame.varying)])
    return replace(
        frame,
        unit=frame.unit[source],
        groups=frame.groups[source],
        clusters=Partition.of(frame.clusters.codes[source]),
        weights=None if frame.weights is None else frame.weights[:, source] * reduction.weights,
        one=one[0],
        varying=varying,
        additive=additive,
        outcomes=reduction(frame.outcomes),
        reduction=reduction,
    )
