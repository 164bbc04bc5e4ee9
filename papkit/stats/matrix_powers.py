"""B⁻¹ v and B^(−1/2) v for symmetric B. An eigenvalue under the tolerance counts as 0, and gives 0."""

from typing import Literal

import numpy as np

from papkit.stats.arrays import Floats
from papkit.stats.estimability import LEVERAGE_TOLERANCE

Power = Literal["inverse", "inverse-root"]

# The trapezoid rule in log t errs by about exp(−π² / spacing), and its tails by exp(−3 · margin).
_SPACING = 0.35
_MARGIN = 10


def power_of_values(power: Power, values: Floats, tolerance: float = LEVERAGE_TOLERANCE) -> Floats:
    raised = np.maximum(values, tolerance)
    return (values >= tolerance) / (raised if power == "inverse" else np.sqrt(raised))


def power_of_dense(power: Power, B: Floats, v: Floats, tolerance: float = LEVERAGE_TOLERANCE) -> Floats:
    """For a stack of B (m, size, size) and v (m, size, q)."""
    values, E = np.linalg.eigh(B)
    return E @ (power_of_values(power, values, tolerance)[..., None] * (E.mT @ v))


def power_of_identity_update(power: Power, U: Floats, K: Floats, v: Floats) -> Floats:
    """For a stack of B = I + U K U', with U (m, size, p), at the smaller of the orders size and p."""
    size, p = U.shape[1:]
    if size <= p:
        return power_of_dense(power, np.eye(size) + U @ K @ U.mT, v)
    Q, R = np.linalg.qr(U)
    inside = Q.mT @ v
    return v + Q @ (power_of_dense(power, np.eye(p) + R @ K @ R.mT, inside) - inside)


def power_of_diagonal_update(
    power: Power, d: Floats, U: Floats, K: Floats, v: Floats, tolerance: float = LEVERAGE_TOLERANCE
) -> Floats:
    """For one B = diag(d) + U K U' of any size, where the rows of U vanish with d.

    The root has no low-rank form, but B^(−1/2) = (2/π) ∫ (B + t²)⁻¹ dt over t > 0, and Woodbury's
    identity gives each of those inverses (Hale, Higham and Trefethen 2008).
    """
    result, kept = np.zeros_like(v), d >= tolerance
    d, v = d[kept, None], v[kept]
    Q, R = np.linalg.qr(U[kept] / np.sqrt(d))
    values, E = np.linalg.eigh(R @ K @ R.T)
    singular = 1 + values < LEVERAGE_TOLERANCE
    null = np.linalg.qr(Q @ E[:, singular] / np.sqrt(d))[0]
    # The null space is taken out of v, and added to B so that B can be inverted.
    v = v - null @ (null.T @ v)
    U, gains = np.hstack([np.sqrt(d) * (Q @ E), null]), np.append(values, np.ones(null.shape[1]))[:, None]
    smallest = d.min() * (1 + values[~singular].min(initial=0))
    largest = d.max() * (1 + values.max(initial=0))
    for t, weight in [(0.0, 1.0)] if power == "inverse" else _quadrature(smallest, largest):
        JU = U / (d + t**2)
        along = np.linalg.solve(np.eye(len(gains)) + gains * (U.T @ JU), gains * (JU.T @ v))
        result[kept] += weight * (v / (d + t**2) - JU @ along)
    return result


def _quadrature(smallest: float, largest: float) -> list[tuple[float, float]]:
    """Nodes t and weights for which Σ weight / (λ + t²) is λ^(−1/2), for λ between these bounds."""
    t = np.exp(np.arange(np.log(smallest) / 2 - _MARGIN, np.log(largest) / 2 + _MARGIN, _SPACING))
    weights = 2 / np.pi * _SPACING * t
    # Beyond either end the terms fall geometrically.
    weights[[0, -1]] /= 1 - np.exp(-_SPACING)
    return list(zip(t, weights, strict=True))
