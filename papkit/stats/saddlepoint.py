"""The saddlepoint approximation to the p-value of a robust t statistic (McCaffrey and Bell 2006).

It is made of sums over the eigenvalues l of P / tr P. All of them are derivatives of
φ(x) = Σ log(1 + x l) = log det(I + x P / tr P), which needs no eigenvalues.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse, special
from scipy.optimize import brentq
from scipy.sparse.linalg import splu

from papkit.stats.score_covariance import Factor, Matrix, ScoreCovariance, sparser_by_clusters

# Im φ(x + ih) / h is φ'(x) to full precision, since nothing is subtracted (Squire and Trapp 1998).
_IMAGINARY_STEP = 1e-40
# As a share of the distance to φ's nearest pole: both truncation and round-off stay near 1e-10.
_DIFFERENCE_STEP = 2e-3

Solver = Callable[[Matrix], Matrix]


def saddlepoint_p(P: ScoreCovariance, t: float) -> float:
    """The two-sided p-value. In the paper's terms, x = 2st², γ_0 = 1 and γ_j = −t² l_j."""
    if abs(t) < 1e-10:
        return 1.0
    if math.isinf(t):
        return 0.0
    phi, t2 = _LogDeterminant(P), t * t
    x = _saddlepoint(phi, t2)
    s = x / (2 * t2)
    if abs(s) <= 0.01:
        second, third = phi.higher_derivatives(0)
        return 0.5 - (1 - t2**3 * third / 2) / (3 * math.sqrt(math.pi) * (1 - t2**2 * second) ** 1.5)
    r = math.copysign(math.sqrt(math.log1p(-2 * s) + phi.at(x)[0]), s)
    u = s * math.sqrt(2 * ((1 - 2 * s) ** -2 - t2**2 * phi.higher_derivatives(x)[0]))
    p = special.ndtr(-r) - math.exp(-r * r / 2) / math.sqrt(2 * math.pi) * (1 / r - 1 / u)
    return float(np.clip(p, 0, 1))


class _LogDeterminant:
    def __init__(self, P: ScoreCovariance) -> None:
        P = P.scaled(1 / P.diagonals().sum())
        self.d = P.d[:, 0, 0]
        dense = [factor for factor in P.factors if not factor.is_sparse]
        self.Z = np.hstack([factor.Z[0] for factor in dense])
        self.ZK = np.hstack([factor.Z[0] @ factor.K for factor in dense])
        self.absorbed = _joined([factor for factor in P.factors if factor.is_sparse])

    def at(self, x: float) -> tuple[float, float]:
        """φ(x) and φ'(x), by det(A + x Z K Z') = det A · det(I + x K Z'A⁻¹Z)."""
        z = complex(x, _IMAGINARY_STEP)
        pivots, solve = self._sparse_part(z)
        phase, size = np.linalg.slogdet(np.eye(self.Z.shape[1]) + z * self.ZK.T @ solve(self.Z))
        slope = np.sum(pivots.imag / pivots.real) + phase.imag / phase.real
        return float(np.log(np.abs(pivots)).sum() + size), float(slope / _IMAGINARY_STEP)

    def higher_derivatives(self, x: float) -> tuple[float, float]:
        """φ''(x) and φ'''(x), by five-point differences of φ'. No pole is nearer than 1/φ'."""
        step = _DIFFERENCE_STEP / self.at(x)[1]
        slopes = np.array([self.at(x + i * step)[1] for i in range(-2, 3)])
        second, third = np.array([[1, -8, 0, 8, -1], [-1, 16, -30, 16, -1]]) @ slopes / 12
        return second / step, third / step**2

    def _sparse_part(self, z: complex) -> tuple[Any, Solver]:
        """The pivots of A = I + z (diagonal + the absorbed groups' factor), and how to solve with it."""
        diagonal = 1 + z * self.d
        if self.absorbed is None:
            return diagonal, lambda values: values / diagonal[:, None]
        Z, K = self.absorbed.Z[0], self.absorbed.K
        if sparser_by_clusters(Z, Z):
            whole = splu((sparse.diags_array(diagonal) + z * (Z @ K @ Z.T)).tocsc())
            return whole.U.diagonal(), lambda values: whole.solve(values.astype(complex))
        JZ = sparse.diags_array(1 / diagonal) @ Z
        inner = splu((sparse.eye_array(Z.shape[1]) + z * (K @ (Z.T @ JZ))).tocsc())

        def woodbury(values: Matrix) -> Matrix:
            return values / diagonal[:, None] - z * (JZ @ inner.solve(K @ (JZ.T @ values)))

        return np.concatenate([diagonal, inner.U.diagonal()]), woodbury


def _saddlepoint(phi: _LogDeterminant, t2: float) -> float:
    """Solve 1/φ'(x) = t² − x. The root is (t² − 1)/2 for one eigenvalue, and nears t² − 1 for many."""

    def gap(x: float) -> float:
        return (1 / phi.at(x)[1] + x - t2) * np.sign(t2 - 1)

    near, far = (t2 - 1) / 2, t2 - 1
    if gap(near) >= -1e-12 * max(1, t2):
        return near
    return far if gap(far) <= 0 else float(brentq(gap, near, far, xtol=1e-14))


def _joined(factors: list[Factor]) -> Factor | None:
    if not factors:
        return None
    Z = sparse.hstack([factor.Z[0] for factor in factors], format="csr")
    return Factor((Z,), sparse.block_diag([factor.K for factor in factors], format="csr"))
