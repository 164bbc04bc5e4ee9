"""Sandwiches, degrees of freedom and joint tests straight from their definitions, with n × n matrices.

Sources: Bell and McCaffrey (2002), McCaffrey and Bell (2006), Tipton and Pustejovsky (2015),
Imbens and Kolesár (2016). Nothing here shares code with papkit.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from scipy import linalg, optimize, stats


def power(matrix, exponent, tolerance=1e-9):
    values, vectors = np.linalg.eigh(matrix)
    kept = values >= tolerance
    return vectors[:, kept] * values[kept] ** exponent @ vectors[:, kept].T


def dummies(codes):
    return 1.0 * (codes[:, None] == np.unique(codes))


def design(model, assignment):
    """X with every dummy written out, and the contrasts (terms, k) that pick the terms' coefficients."""
    w = model.row_weights(assignment)
    T = 1.0 * (assignment[model.unit][:, None] == np.arange(1, model.arm_count))
    V = model.interacted
    if model.cells is not None:
        V = np.column_stack([V, dummies(model.cells)[:, 1:]])
    V = V - np.average(V, axis=0, weights=w) if V.size else V
    columns = [T]
    if model.moderator is not None:
        columns += [T * model.moderator[:, None], model.moderator]
    columns += [np.ones(model.rows) if model.fixed is None else dummies(model.fixed), model.additive, V]
    X = np.column_stack(columns + [V * t[:, None] for t in T.T])
    return X, np.eye(len(model.terms), X.shape[1])


@dataclass
class Textbook:
    X: np.ndarray
    w: np.ndarray
    e: np.ndarray
    C: np.ndarray
    estimates: np.ndarray
    labels: np.ndarray
    clustered: bool
    se: str
    theta: np.ndarray | None = None
    """A GLM's working variances."""

    @classmethod
    def of(cls, model, assignment, y, received=None):
        X, C = design(model, assignment)
        w, actual = model.row_weights(assignment), X
        if received is not None:
            actual = np.column_stack([received, X[:, 1:]])
            X = np.column_stack([X @ np.linalg.solve(X.T * w @ X, X.T * w @ received), X[:, 1:]])
        b = np.linalg.solve(X.T * w @ X, X.T * w @ y)
        return cls(X, w, y - actual @ b, C, C @ b, *cls.clustering(model))

    @classmethod
    def of_glm(cls, family, model, assignment, y):
        mean, slope = {
            "logit": (stats.logistic.cdf, stats.logistic.pdf),
            "probit": (stats.norm.cdf, stats.norm.pdf),
            "poisson": (np.exp, np.exp),
        }[family]
        X, w = design(model, assignment)[0], model.row_weights(assignment)
        w, b = w / w.mean(), np.zeros(X.shape[1])
        for _ in range(60):
            mu, D = mean(X @ b), X * slope(X @ b)[:, None]
            v = mu if family == "poisson" else mu * (1 - mu)
            b = b + np.linalg.solve(D.T * (w / v) @ D, D.T * (w / v) @ (y - mu))
        arms = model.arm_count - 1
        moved = [np.column_stack([np.tile(t, (len(y), 1)), X[:, arms:]]) for t in np.eye(arms + 1)[:, 1:]]
        means = np.array([np.mean(w * mean(x @ b)) for x in moved])
        C = np.array([(w * slope(x @ b)) @ x / len(y) for x in moved])
        return cls(D, w / v, y - mu, C[1:] - C[0], means[1:] - means[0], *cls.clustering(model), theta=v / w)

    @staticmethod
    def clustering(model):
        return model.unit if model.clusters is None else model.clusters, model.clusters is not None, model.se

    @classmethod
    def stack(cls, fits):
        X, C = (linalg.block_diag(*(getattr(fit, name) for fit in fits)) for name in "XC")
        w, e, estimates, labels = (
            np.concatenate([getattr(fit, name) for fit in fits]) for name in ("w", "e", "estimates", "labels")
        )
        return cls(X, w, e, C, estimates, labels, fits[0].clustered, fits[0].se)

    def combine(self, C):
        combined = replace(self, C=C @ self.C, estimates=C @ self.estimates)
        combined.adjusted, combined.working = self.adjusted, self.working
        return combined

    @cached_property
    def M(self):
        return np.linalg.inv(self.X.T * self.w @ self.X)

    @cached_property
    def I_H(self):
        return np.eye(len(self.e)) - self.X @ self.M @ self.X.T * self.w

    @cached_property
    def working(self):
        return self.I_H * (1 if self.theta is None else self.theta) @ self.I_H.T

    @cached_property
    def members(self):
        return dummies(self.labels)

    def adjustment(self, rows):
        (n, k), G, block = self.X.shape, self.members.shape[1], np.ix_(rows, rows)
        if self.se == "hc2":
            return power(self.I_H[block], -0.5)
        if self.se == "cr2" and self.theta is not None:
            root = np.diag(np.sqrt(self.theta[rows]))
            return root @ power(root @ self.working[block] @ root, -0.5, 1e-12 * root.max() ** 4) @ root
        if self.se == "cr2":
            return power(self.working[block], -0.5)
        if self.se in ("hc3", "cr3"):
            return np.linalg.inv(self.I_H[block])
        top, bottom = {
            "hc1": (n, n - k),
            "cr1": (G, G - 1),
            "cr1p": (G, G - k),
            "cr1s": (G * (n - 1), (G - 1) * (n - k)),
        }.get(self.se, (1, 1))
        return np.sqrt(top / bottom) * np.eye(len(rows))

    @cached_property
    def adjusted(self):
        """A' W X M"""
        a = self.w[:, None] * self.X @ self.M
        for rows in map(np.flatnonzero, self.members.T):
            a[rows] = self.adjustment(rows).T @ a[rows]
        return a

    @cached_property
    def a(self):
        """For each effect (n, G), with a_g in column g."""
        return [column[:, None] * self.members for column in (self.adjusted @ self.C.T).T]

    @property
    def covariance(self):
        if self.se == "classical":
            dispersion = self.w @ self.e**2 / self.naive_df if self.theta is None else 1
            return self.C @ self.M @ self.C.T * dispersion
        scores = np.array([self.e @ a for a in self.a])
        return scores @ scores.T

    @property
    def naive_df(self):
        if self.clustered and self.se != "classical":
            return self.members.shape[1] - 1
        return self.X.shape[0] - self.X.shape[1]

    def P(self, s, t):
        return self.a[s].T @ (self.working @ self.a[t])

    def df(self, index, kind):
        if kind == "naive" or self.se == "classical":
            return self.naive_df
        if kind == "normal":
            return None
        P = self.P(index, index)
        if kind == "ik":
            e, n, same = self.e, len(self.e), self.members @ self.members.T
            rho = max(0, (e @ same @ e - e @ e) / (same.sum() - n)) if same.sum() > n else 0
            psi = max(0, e @ e / n - rho) * np.eye(n) + rho * same
            P = self.a[index].T @ self.I_H @ psi @ self.I_H.T @ self.a[index]
        return np.trace(P) ** 2 / np.trace(P @ P)

    def p_value(self, index, kind):
        t, df = self.estimates[index] / np.sqrt(self.covariance[index, index]), self.df(index, kind)
        if kind == "saddlepoint" and self.se != "classical":
            return saddlepoint(self.P(index, index), t)
        return 2 * (stats.norm.sf(abs(t)) if df is None else stats.t.sf(abs(t), df))

    def joint(self, wald):
        """The statistic and `df_den`."""
        q = len(self.estimates)
        Q = self.estimates @ np.linalg.solve(self.covariance, self.estimates)
        if wald == "chi-sq":
            return Q / q, None
        if wald == "naive-f" or self.se == "classical":
            return Q / q, self.naive_df
        omega = np.array([[np.trace(self.P(s, t)) for t in range(q)] for s in range(q)])
        unit = self.combine(power(omega, -0.5, 0))
        if wald in ("edf", "edt"):
            return unit.by_eigenvalues(wald)
        eta = unit.wishart_df(wald)
        return ((eta - q + 1) * Q / (eta * q), eta - q + 1) if eta > q - 1 else (None, None)

    def wishart_df(self, wald):
        q = len(self.estimates)
        entries = [(s, t) for s, t in product(range(q), repeat=2) if wald != "htb" or s >= t]
        P = {pair: self.P(*pair) for pair in product(range(q), repeat=2)}
        gamma = np.array(
            [[np.sum(P[s, u] * P[t, v] + P[s, v] * P[t, u]) for u, v in entries] for s, t in entries]
        )
        if wald == "htz":
            return q * (q + 1) / np.trace(gamma)
        return 2 * np.trace(gamma) / np.sum((np.tril(gamma) if wald == "htb" else gamma) ** 2)

    def by_eigenvalues(self, wald):
        values, vectors = np.linalg.eigh(self.covariance)
        rotated, q = self.combine(vectors.T), len(values)
        t2, nu = rotated.estimates**2 / values, np.array([rotated.df(j, "bm") for j in range(q)])
        if wald == "edt":
            b, x = 48 * (nu - 0.5) ** 2, np.sqrt((nu - 0.5) * np.log(1 + t2 / nu))
            odd = np.polyval([4, 0, 33, 0, 240, 0, 855, 0], x)
            return np.mean((x + (x**3 + 3 * x) / b - odd / (10 * b**2 + 8 * b * x**4 + 1000 * b)) ** 2), None
        nu = np.maximum(nu, 4.1)
        E, T = np.sum(nu / (nu - 2)), 2 * np.sum(nu**2 * (nu - 1) / ((nu - 2) ** 2 * (nu - 4)))
        if q * T <= 2 * E**2:
            return t2.sum() / E, None
        kappa = (E**2 * (q - 2) + 2 * q * T) / (E * (T + E**2))
        return kappa * t2.sum() / q, 4 + 2 * E**2 * (q + 2) / (q * T - 2 * E**2)


def saddlepoint(P, t):
    gamma = np.append(1, -(t**2) * np.linalg.eigvalsh(P) / np.trace(P))
    end = (t**2 - 1) / (2 * t**2)
    s = optimize.brentq(lambda s: np.sum(gamma / (1 - 2 * s * gamma)), 0, end, xtol=1e-15) if end else 0
    if abs(s) <= 0.01:
        return 0.5 - np.sum(gamma**3) / (3 * np.sqrt(np.pi) * np.sum(gamma**2) ** 1.5)
    r = np.sign(s) * np.sqrt(np.sum(np.log(1 - 2 * s * gamma)))
    u = s * np.sqrt(2 * np.sum(gamma**2 / (1 - 2 * s * gamma) ** 2))
    return stats.norm.sf(r) - stats.norm.pdf(r) * (1 / r - 1 / u)
