"""The multinomial logit's likelihood ratio on a batch, by Newton's method from the groups' own shares."""

from typing import Any

import numpy as np

from papkit.permutation.kernels.algebra import TILE, invert, pair_products, symmetric, triangle
from papkit.permutation.kernels.fits import slices
from papkit.permutation.kernels.projection import FEW_GROUPS
from papkit.permutation.stopping import checkpoint
from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.partition import Partition

MOST_STEPS = 60
SETTLED = 2e-11
# Where the gain falls fast, what the next step promises is as good as made.
NEARLY_SETTLED, FAST = 1e-7, 1e-3
# Under separation each step is like the last and the gain falls by a factor e, so one leap can take them all.
STEADY = 0.1
RIDGE = 1e-11
ROUND_OFF = 1e-10
LARGEST_EXPONENT = 300


class LikelihoodRatio:
    """Units alike in group and covariates make one of m rows. Arrays are (·, m, B), so that a sum by
    group is one product with a matrix, sparse if they are many."""

    def __init__(self, X: Floats, groups: Partition, alike: Partition, arm_count: int) -> None:
        """X (q, units) is orthogonal to the groups' dummies, and has a spread of 1."""
        unit = np.empty(alike.count, dtype=np.intp)
        unit[alike.codes] = np.arange(len(alike.codes))
        self._X, self._groups = X.take(unit, axis=1), Partition.of(groups.codes[unit])
        self._alike, self._group_sizes, self._arm_count = alike, groups.sizes, arm_count
        self._counts = alike.sizes.astype(float)
        self._by_group = _group_sums(np.ones((1, alike.count)), self._groups)
        self._X_by_group = _group_sums(self._X, self._groups)
        self._products = pair_products(self._X)

    def __call__(self, arms: Codes) -> tuple[Floats, Bools]:
        step = max(8, 2 * TILE // self._alike.count)
        values = np.concatenate([self._fit(self._chosen(arms[part])) for part in slices(len(arms), step)])
        return values[:, None], np.isnan(values)

    def _chosen(self, arms: Codes) -> Floats:
        """(arms, m, B) how many of a row's units are in each arm."""
        draws, m = len(arms), self._alike.count
        places = arms * np.intp(m * draws) + (self._alike.codes * draws + np.arange(draws)[:, None])
        return (
            np.bincount(places.ravel(), minlength=self._arm_count * m * draws)
            .reshape(-1, m, draws)
            .astype(float)
        )

    def _fit(self, chosen: Floats) -> Floats:
        """(B,) NaN for a draw that does not settle."""
        shares = np.array([self._by_group @ own for own in chosen]) / self._group_sizes[:, None]
        null = shares if self._groups.count == 1 else shares.take(self._groups.codes, axis=1)
        chosen, draws = chosen[1:], chosen.shape[2]
        values, active = np.full(draws, np.nan), np.arange(draws)
        step, promised = self._newton_step(chosen, np.broadcast_to(null[1:], chosen.shape))
        shift, best, leapt = step.copy(), np.zeros(draws), np.zeros(draws, dtype=bool)
        for _ in range(MOST_STEPS):
            checkpoint()
            p, likelihood = self._evaluate(chosen, null, shift)
            onward, gain = self._newton_step(chosen, p)
            overshot, rate = ~(likelihood >= best - ROUND_OFF), gain / promised
            settled = ~overshot & ((gain < SETTLED) | ((gain < NEARLY_SETTLED) & (rate < FAST) & ~leapt))
            values[active[settled]] = np.maximum(0, 2 * likelihood + gain)[settled]
            if settled.all():
                break
            leaps = ~leapt & ~overshot & (gain < 1) & (np.abs(rate * np.e - 1) < STEADY)
            if leaps.any():
                onward *= np.where(leaps, np.log(gain / SETTLED) + 2, 1)
            if overshot.any():
                shift -= step * overshot
                onward = np.where(overshot, step / 2, onward)
            step, leapt = onward, leapt | leaps
            promised, best = np.where(overshot, promised, gain), np.where(overshot, best, likelihood)
            shift += step
            if settled.any():
                going = ~settled
                active, promised, best, leapt = active[going], promised[going], best[going], leapt[going]
                chosen, null, shift, step = (x.compress(going, 2) for x in (chosen, null, shift, step))
        return values

    def _evaluate(self, chosen: Floats, null: Floats, shift: Floats) -> tuple[Floats, Floats]:
        """The treated arms' probabilities, and the log-likelihood above the null's, which keeps its digits."""
        likelihood, control = np.einsum("tmb,tmb->b", chosen, shift), null[0]
        if shift.max() > LARGEST_EXPONENT:
            top = np.maximum(shift.max(axis=0), 0)
            shift, control, likelihood = shift - top, control * np.exp(-top), likelihood - self._counts @ top
        p = np.exp(shift)
        p *= null[1:]
        total = p.sum(axis=0)
        total += control
        p /= total
        return p, likelihood - self._counts @ np.log(total, out=total)

    def _newton_step(self, chosen: Floats, p: Floats) -> tuple[Floats, Floats]:
        """The change in the linear predictors (arms − 1, m, B), and (B,) twice the gain that it promises.

        The intercepts' information is block-diagonal by group, so they are eliminated group by group.
        """
        (t, _, draws), q, groups = p.shape, len(self._X), self._groups.count
        expected = p * self._counts[:, None]
        sums: list[list[Floats]] = [[], [], []]
        for j, k in zip(*triangle(t)[:2], strict=True):
            w = expected[j] * (p[k] if j != k else p[k] - 1)
            for own, matrix in zip(sums, (self._by_group, self._X_by_group, self._products), strict=True):
                own.append(-(matrix @ w))
        # Each is (B, ·, t, t).
        intercepts, cross, slopes = (symmetric(np.array(own).T, t) for own in sums)
        cross = (
            cross.reshape(draws, groups, q, t, t).transpose(0, 1, 3, 4, 2).reshape(draws, groups, t, t * q)
        )
        slopes = slopes[:, triangle(q)[2]].transpose(0, 3, 1, 4, 2).reshape(draws, t * q, t * q)
        residuals = chosen - expected
        on_groups = np.array([self._by_group @ own for own in residuals]).T
        on_slopes = (self._X @ residuals).transpose(2, 0, 1).reshape(draws, -1)

        M = invert(intercepts + RIDGE * np.eye(t), scale=np.zeros((draws, groups, t))).M
        alone = np.vecdot(M, on_groups[:, :, None]).reshape(draws, 1, -1)
        offset, cross = (M @ cross).reshape(draws, -1, t * q), cross.reshape(draws, -1, t * q)
        information = slopes - cross.mT @ offset + RIDGE * np.eye(t * q)
        beta = np.vecdot(
            invert(information, scale=np.zeros((draws, t * q))).M, on_slopes[:, None] - alone @ cross
        )
        alpha = (alone - beta[:, None] @ offset.mT).reshape(draws, groups, t)
        gain = np.abs(np.vecdot(beta, on_slopes) + np.sum(alpha * on_groups, axis=(1, 2)))
        step = self._X.T @ np.ascontiguousarray(beta.reshape(draws, t, q).transpose(1, 2, 0))
        alpha = np.ascontiguousarray(alpha.T)
        step += alpha if groups == 1 else alpha.take(self._groups.codes, axis=1, mode="wrap")
        return step, gain


def _group_sums(X: Floats, groups: Partition) -> Any:
    """(groups·q, m), whose product with w holds each group's Σ w_i x_i."""
    q, m = X.shape
    places = groups.codes * q + np.arange(q)[:, None], np.broadcast_to(np.arange(m), X.shape)
    if groups.count > FEW_GROUPS // 2:
        from scipy import sparse

        return sparse.csc_array((X.ravel(), (places[0].ravel(), places[1].ravel())), (groups.count * q, m))
    dense = np.zeros((groups.count * q, m))
    dense[places] = X
    return dense
