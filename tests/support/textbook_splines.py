"""Semiparametric least squares with dense matrices and plain inverses, to check the fast code against."""

import numpy as np
from scipy import stats


def design(X, blocks, knots):
    columns = [np.ones(len(X)), *(blocks == block for block in range(1, blocks.max() + 1))]
    for x, own in zip(X.T, knots, strict=True):
        if not len(own):
            columns.append(x)
            continue
        columns.append(np.minimum(x, own[0]))
        columns += [np.minimum(np.maximum(x, own[j - 1]), own[j]) - own[j - 1] for j in range(1, len(own))]
        columns.append(np.maximum(x - own[-1], 0))
    return np.column_stack(columns).astype(float)


def independent(W):
    kept = []
    for j, column in enumerate(W.T):
        left = column - W[:, kept] @ np.linalg.lstsq(W[:, kept], column, rcond=None)[0] if kept else column
        if np.linalg.norm(left) > 1e-7 * np.linalg.norm(column):
            kept.append(j)
    return kept


class Regression:
    def __init__(self, W, y):
        self.kept = independent(W)
        self.W = W[:, self.kept]
        self.M = np.linalg.inv(self.W.T @ self.W)
        self.b = self.M @ self.W.T @ y
        self.e = y - self.W @ self.b
        self.H = self.W @ self.M @ self.W.T

    def corrected(self, se, clusters=None):
        n, rank = self.W.shape
        slack = 1 - np.diag(self.H)
        inverse = np.array([1 / s if s > 1e-9 else 0 for s in slack])
        if se == "cr3":
            e = np.empty(n)
            for rows in (np.flatnonzero(clusters == g) for g in np.unique(clusters)):
                values, vectors = np.linalg.eigh(np.eye(len(rows)) - self.H[np.ix_(rows, rows)])
                e[rows] = vectors * [1 / v if v > 1e-9 else 0 for v in values] @ vectors.T @ self.e[rows]
            return e
        return self.e * np.sqrt({"hc1": n / (n - rank), "hc2": inverse, "hc3": inverse**2}.get(se, 1))

    def covariance(self, se):
        if se == "classical":
            return self.M * (self.e @ self.e) / (len(self.e) - len(self.b))
        return self.M @ (self.W.T * self.corrected(se) ** 2) @ self.W @ self.M


def effect(X, blocks, y, z, knots, target, se, clusters=None):
    """The estimate and its variance; `knots` are the control side's, then the treated side's."""
    clusters = np.arange(len(y)) if clusters is None else clusters
    g, f, a = np.zeros((3, len(y)))
    for sign, rows, own in ((-1, ~z, knots[0]), (1, z, knots[1])):
        W = design(X, blocks, own)
        fit = Regression(W[rows], y[rows])
        g += sign * W[:, fit.kept] @ fit.b
        weights = sign * fit.W @ fit.M @ W[target][:, fit.kept].mean(axis=0)
        f[rows], a[rows] = weights * fit.e, weights * fit.corrected(se, clusters[rows])
    estimate = g[target].mean()
    t = np.where(target, g - estimate, 0) / target.sum()
    A, F, T = (np.bincount(clusters, part) for part in (a, f, t))
    G, targets = len(set(clusters)), len(set(clusters[target]))
    return estimate, (G / (G - 1) if se == "cr1" else 1) * A @ A + targets / (targets - 1) * T @ T + 2 * F @ T


def kink_p_values(X, blocks, y, knots, se):
    fit = Regression(design(X, blocks, knots), y)
    C, found, start = fit.covariance(se), [], blocks.max() + 1
    for own in knots:
        for left in range(start, start + len(own)):
            if left not in fit.kept or left + 1 not in fit.kept:
                found.append(np.nan)
                continue
            i = fit.kept.index(left)
            F = (fit.b[i + 1] - fit.b[i]) ** 2 / (C[i, i] + C[i + 1, i + 1] - 2 * C[i, i + 1])
            found.append(1 - stats.f.cdf(F, 1, len(y) - len(fit.b)))
        start += len(own) + 1
    return np.array(found)
