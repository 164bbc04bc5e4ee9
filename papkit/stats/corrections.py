"""The small-sample corrections of the sandwich: each `se` is a choice of a_g = A_g' W_g X_g M c.

HC: MacKinnon and White (1985). CR: Bell and McCaffrey (2002), Pustejovsky and Tipton (2018).
"""

import math

from papkit.stats.arrays import Floats
from papkit.stats.basis import Basis
from papkit.stats.errors import Undefined
from papkit.stats.estimability import PerfectFits
from papkit.stats.matrix_powers import power_of_values
from papkit.stats.partition import Partition
from papkit.stats.residual_covariance import ResidualCovariance

_KEY = "inference.se"


def hc2(basis: Basis, clusters: Partition, loadings: Floats) -> Floats:
    """A_i = (1 − h_i)^(−1/2)."""
    return loadings * power_of_values("inverse-root", 1 - basis.leverages())[:, None]


def cr2(basis: Basis, clusters: Partition, loadings: Floats) -> Floats:
    """A_g = B_g^(−1/2), where B_g is the cluster's block of (I − H)(I − H)'."""
    return ResidualCovariance.of(basis).apply_by_cluster("inverse-root", clusters, loadings)


def cr3(basis: Basis, clusters: Partition, loadings: Floats) -> Floats:
    """A_g = (I − H_gg)⁻¹, which is symmetric once the rows are whitened. On single rows this is HC3."""
    symmetric = ResidualCovariance.of(basis.unweighted())
    return basis.whiten(symmetric.apply_by_cluster("inverse", clusters, basis.unwhiten(loadings)))


_BY_LEVERAGE = {"hc2": hc2, "hc3": cr3, "cr2": cr2, "cr3": cr3}


def correct_for_leverage(se: str, basis: Basis, clusters: Partition, loadings: Floats) -> Floats:
    """(n, q) the a_g, but for the factor of `variance_factor`. What is fitted perfectly adds nothing."""
    return _BY_LEVERAGE[se](basis, clusters, loadings) if se in _BY_LEVERAGE else loadings


def variance_factor(se: str, n: int, k: int, G: int) -> float:
    """A_g², for the corrections that only count rows, coefficients and clusters; else 1."""
    if se == "cr1p" and k >= G:
        reason = f"`cr1p` needs more clusters than coefficients, and there are {G:,} for {k:,}."
        raise Undefined(reason, "Use `se: bm`.", _KEY)
    top, bottom = {
        "hc1": (n, n - k),
        "cr1": (G, G - 1),
        "cr1p": (G, G - k),
        "cr1s": (G * (n - 1), (G - 1) * (n - k)),
    }.get(se, (1, 1))
    return top / bottom if bottom > 0 else math.nan


def check_correction(se: str, clusters: Partition, perfect: PerfectFits) -> None:
    """Refuse a correction that this design does not allow."""
    if se.startswith("hc") and not clusters.is_rows:
        reason = f"`{se}` treats the rows as independent, but this analysis is clustered."
        raise Undefined(reason, f"Use `se: cr{se[2:]}`.", _KEY)
    if se in ("hc3", "cr3") and perfect.dimensions:
        part = "row" if clusters.is_rows else "cluster"
        reason = f"`{se}` leaves out each {part} in turn, but a coefficient rests on one {part} alone."
        raise Undefined(reason, "Use `se: bm`.", _KEY)
