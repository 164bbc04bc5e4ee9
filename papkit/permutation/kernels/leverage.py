"""The corrections for leverage: (I − D)^(−power) v for many small symmetric matrices D."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from papkit.stats.arrays import Bools, Floats
from papkit.stats.estimability import LEVERAGE_TOLERANCE

POWERS = {"hc2": 0.5, "cr2": 0.5, "hc3": 1.0, "cr3": 1.0}
# Up to this norm of D a polynomial is cheaper than eigenvalues, and as accurate.
POLYNOMIAL_LIMIT = 0.72
POLYNOMIAL_ERROR = 5e-12


@dataclass(eq=False)
class PerfectFits:
    """What the clusters' I − D have shown so far of being singular, or nearly so."""

    slack: Floats
    """(B,) the smallest eigenvalue that is not 0."""
    found: Bools
    """(B,) whether any is 0."""
    leaning: Floats
    """(B, contrasts) the largest squared part of an effect's weights in one cluster's null space."""

    @classmethod
    def none(cls, draws: int, contrasts: int) -> "PerfectFits":
        return cls(np.ones(draws), np.zeros(draws, dtype=bool), np.zeros((draws, contrasts)))


def row_slack(h: Floats, probe: Floats, perfect: PerfectFits) -> Floats:
    """1 − h in place of h (B, n), but ∞ for a row that is fitted perfectly, so that it adds nothing."""
    slack = np.subtract(1, h, out=h)
    smallest = slack.min(axis=1)
    if (smallest < LEVERAGE_TOLERANCE).any():
        draws, rows = np.divmod(np.flatnonzero(slack < LEVERAGE_TOLERANCE), slack.shape[1])
        perfect.found[draws] = True
        np.maximum.at(perfect.leaning, draws, probe[draws, :, rows] ** 2)
        slack[draws, rows] = np.inf
        smallest = slack.min(axis=1)
    np.minimum(perfect.slack, smallest, out=perfect.slack)
    return slack


def row_variances(a: Floats, e: Floats, slack: Floats, power: float) -> Floats:
    """(B, r, p) Σ a² e² / slack^(2·power), with no root taken. Overwrites a (B, r, n) and e (B, p, n)."""
    np.square(a, out=a)
    for _ in range(round(2 * power)):
        a /= slack[:, None]
    return np.vecdot(a[:, :, None], np.square(e, out=e)[:, None])


def corrected(
    D: Floats,
    v: Floats,
    power: float,
    perfect: PerfectFits,
    probe: Floats | None = None,
    bound: float = math.inf,
) -> Floats:
    """(B, r, m, G) by the generalized inverse, for G clusters of m rows. Overwrites D (B, m, m, G).

    What lies in the null spaces of v, or of `probe` if there is one, is noted in `perfect`. With a
    probe, D may have negative eigenvalues. `bound` is a limit on the norms of D, if one is known.
    """
    signed = probe is not None
    probe = v if probe is None else probe
    if D.shape[1] == 1:
        return v / row_slack(D[:, 0, 0], probe[:, :, 0], perfect)[:, None, None] ** power
    times_D = partial(np.einsum, "bijg,brjg->brig", D)
    if bound <= POLYNOMIAL_LIMIT:
        # The change is small, so D's own precision will do for it.
        return v + by_polynomial(times_D, v.astype(D.dtype, copy=False), power, bound, signed)
    norms = np.einsum("bijg,bijg->bg", D, D)
    draws, clusters = np.nonzero(norms > POLYNOMIAL_LIMIT**2)
    high = D[draws, :, :, clusters]
    norms[draws, clusters] = 0
    result = v + by_polynomial(times_D, v, power, math.sqrt(np.nanmax(norms, initial=0)), signed)
    if len(draws):
        slack, E = np.linalg.eigh(np.eye(D.shape[1]) - np.nan_to_num(high, nan=0, posinf=0, neginf=0))
        null = slack < LEVERAGE_TOLERANCE
        slack[null] = np.inf
        perfect.found[draws[null.any(axis=1)]] = True
        np.minimum.at(perfect.slack, draws, slack.min(axis=1))
        leaning = np.vecdot((probe[draws, :, :, clusters] @ E) ** 2, null[:, None])
        np.maximum.at(perfect.leaning, draws, leaning)
        if power:
            result[draws, :, :, clusters] = (v[draws, :, :, clusters] @ E * slack[:, None] ** -power) @ E.mT
    return result


def by_polynomial(
    times_D: Callable[[Floats], Floats], v: Floats, power: float, bound: float, signed: bool
) -> Floats:
    """(I − D)^(−power) v − v = D q(D) v, by Horner's rule, where no norm of D is above the bound."""
    if not power:
        return np.zeros_like(v)
    *lower, highest = _coefficients(power, math.ceil(4 * math.log2(max(bound, 1e-6))), signed)
    inner = v * highest
    for coefficient in reversed(lower):
        inner = times_D(inner)
        inner += v * coefficient
    return times_D(inner)


@cache
def _coefficients(power: float, quarter_octaves: int, signed: bool) -> tuple[float, ...]:
    """The shortest q with (1 − x)^(−power) ≈ 1 + x q(x) up to the bound, by Chebyshev interpolation."""
    bound = min(2 ** (quarter_octaves / 4), POLYNOMIAL_LIMIT)
    domain = (-bound if signed else 0, bound)

    def exact(x: Floats) -> Floats:
        return np.expm1(-power * np.log1p(-x)) / x

    # An even count of nodes keeps them all off 0.
    series = Chebyshev.interpolate(exact, 63, domain).trim(POLYNOMIAL_ERROR / bound)
    return tuple(map(float, series.convert(kind=Polynomial).coef))
