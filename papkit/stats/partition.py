"""Rows sorted into groups: clusters, blocks or cells."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from papkit.stats.arrays import Bools, Codes, Floats

_BATCH_ENTRIES = 2**20


@dataclass(frozen=True, eq=False)
class Partition:
    codes: Codes
    """(n,) each row's group, from 0 and without gaps."""
    labels: Codes
    """(count,) what the caller calls each group."""
    is_rows: bool = False
    """Whether group i is row i."""

    @classmethod
    def of(cls, labels: Codes) -> Partition:
        """Rows with equal labels form a group. Groups stand in the order of their labels."""
        if len(labels) and labels.min() >= 0 and labels.max() < 8 * len(labels):
            present = np.bincount(labels) > 0
            return cls((np.cumsum(present) - 1)[labels], np.flatnonzero(present))
        distinct, codes = np.unique(labels, return_inverse=True)
        return cls(codes, distinct)

    @classmethod
    def of_rows(cls, labels: Codes) -> Partition:
        """Each row is a group of its own."""
        return cls(np.arange(len(labels)), labels, is_rows=True)

    @property
    def count(self) -> int:
        return len(self.labels)

    @cached_property
    def sizes(self) -> Codes:
        return np.bincount(self.codes, minlength=self.count)

    def sum(self, values: Floats, weights: Floats | None = None) -> Floats:
        """(count,) or (count, k): each group's weighted sum of `values`, (n,) or (n, k)."""
        if self.is_rows:
            return values if weights is None else (values.T * weights).T
        if values.ndim == 1:
            terms = values if weights is None else values * weights
            return np.asarray(np.bincount(self.codes, terms, self.count), dtype=float)
        sums = np.empty((self.count, values.shape[1]), order="F")
        for j, column in enumerate(values.T):
            sums[:, j] = self.sum(column, weights)
        return sums

    def crossed(self, other: Partition) -> Partition:
        """The pieces that `other` cuts these groups into, labelled `own · other.count + other's`."""
        return Partition.of(self.codes.astype(np.int64) * other.count + other.codes)

    def rows_of(self, group: int) -> Codes:
        start = self._starts[group]
        return self._order[start : start + self.sizes[group]]

    def batches(self, chosen: Codes, widths: Codes) -> Iterator[tuple[Codes, Bools]]:
        """The rows of the chosen groups, side by side, so that NumPy can work on many groups at once.

        Yields row numbers (groups, size), and which of them are real rather than padding. Groups go
        together if they are alike in size and in `widths` (count,), the numbers that one row needs.
        """
        kinds = 64 * np.frexp(self.sizes[chosen] - 1)[1] + np.frexp(widths[chosen] - 1)[1]
        for kind in np.flatnonzero(np.bincount(kinds)):
            alike = chosen[kinds == kind]
            places = np.arange(self.sizes[alike].max())
            step = max(1, _BATCH_ENTRIES // (len(places) * max(1, int(widths[alike].max()))))
            for first in range(0, len(alike), step):
                groups = alike[first : first + step, None]
                real = places < self.sizes[groups]
                yield self._order[self._starts[groups] + places * real], real

    @cached_property
    def _order(self) -> Codes:
        return np.argsort(self.codes, kind="stable")

    @cached_property
    def _starts(self) -> Codes:
        return np.cumsum(self.sizes) - self.sizes
