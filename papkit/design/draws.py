"""The reassignments of a design. The recipe is in docs/draws.md, and must never change."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from papkit.design.order_statistics import OrderStatistics
from papkit.design.scheme import Scheme
from papkit.stats.arrays import Codes

Words = NDArray[np.uint64]

# Words handled at a time: few enough to stay in the processor's cache.
CACHED_WORDS = 2**16


def word_stream(purpose: str, seed: int, start: int = 0) -> np.random.PCG64DXSM:
    """The generator of this purpose and seed, about to give its word number `start`.

    The state is set directly, so nothing depends on how NumPy expands a seed.
    """
    digest = hashlib.sha256(f"papkit {purpose} {seed}".encode("ascii")).digest()
    stream = np.random.PCG64DXSM(0)
    stream.state = {
        "bit_generator": "PCG64DXSM",
        "state": {"state": int.from_bytes(digest[:16], "big"), "inc": int.from_bytes(digest[16:], "big") | 1},
        "has_uint32": 0,
        "uinteger": 0,
    }
    stream.advance(start)
    return stream


class Draws:
    """A scheme's reassignments, numbered from 0. Any range of them can be had without the others."""

    def __init__(self, scheme: Scheme) -> None:
        self._scheme = scheme
        self.count = scheme.permutations
        self.exact = False
        """Whether these are all the assignments that the design could have given."""
        if scheme.listed is not None:
            self.count, self.exact = len(scheme.listed), True
        elif scheme.coins is None:
            total = self._strata.assignments(limit=scheme.permutations)
            if total is not None:
                self.count, self.exact = total, True

    def batch(self, start: int, stop: int) -> Codes:
        """(stop − start, units) int8: each unit's arm in those draws."""
        if self._scheme.listed is not None:
            return np.asarray(self._scheme.listed[start:stop], dtype=np.int8)
        if self._scheme.coins is not None:
            return self._sampled(start, stop, self._toss)
        if self.exact:
            return _enumerated(self._strata, np.arange(start, stop))
        return self._sampled(start, stop, self._deal)

    @cached_property
    def _strata(self) -> "Strata":
        return Strata.of(self._scheme)

    @cached_property
    def _deal(self) -> "Dealer":
        return Dealer(self._strata)

    def _toss(self, words: Words) -> Codes:
        assert self._scheme.coins is not None
        heads = (words >> np.uint64(11)).view(np.int64) < self._scheme.coins * 2.0**53
        return np.where(self._scheme.strata >= 0, heads, self._scheme.observed)

    def _sampled(self, start: int, stop: int, arms_of: Callable[[Words], Codes]) -> Codes:
        units = len(self._scheme.observed)
        stream = word_stream("reassignments", self._scheme.seed, start * units)
        arms = np.empty((stop - start, units), dtype=np.int8)
        step = max(1, CACHED_WORDS // units)
        for first in range(0, len(arms), step):
            part = arms[first : first + step]
            part[:] = arms_of(np.asarray(stream.random_raw(part.shape)))
        return arms


@dataclass(frozen=True, eq=False)
class Strata:
    """The S strata that hold more than one arm, and their arms in the order in which they take words."""

    observed: Codes
    stratum: Codes
    """(units,) from 0 to S − 1, or S for a unit whose arm never changes."""
    arms: Codes
    """(S, A) a stratum with fewer than A arms repeats its last."""
    counts: Codes
    """(S, A) the units in each of those arms; 0 for a repeat."""

    @classmethod
    def of(cls, scheme: Scheme) -> "Strata":
        observed = scheme.observed.astype(np.int8)
        movers = np.flatnonzero(scheme.strata >= 0)
        keys = scheme.strata[movers].astype(np.int64) * 256 + observed[movers].view(np.uint8)
        keys, first, cell, count = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
        _, owner, arm_count = np.unique(keys // 256, return_inverse=True, return_counts=True)
        mixed = arm_count > 1
        number = np.where(mixed, np.cumsum(mixed) - 1, mixed.sum())
        stratum = np.full(len(observed), mixed.sum())
        stratum[movers] = number[owner[cell]]

        arm = observed[movers[first]]
        order = np.lexsort((first, arm == 0, owner))
        starts, held = (np.cumsum(arm_count) - arm_count)[mixed, None], arm_count[mixed, None]
        place = np.arange(arm_count.max(initial=1))
        cells = order[starts + np.minimum(place, held - 1)]
        return cls(observed, stratum, arm[cells], np.where(place < held, count[cells], 0))

    def assignments(self, limit: int) -> int | None:
        """How many assignments there are, if at most `limit`."""
        total = 1
        for counts in self.counts:
            *smaller, placed = sorted(counts.tolist())
            for count in smaller:
                # Every step at least doubles the total, so this ends after a few.
                for taken in range(1, count + 1):
                    placed += 1
                    total = total * placed // taken
                    if total > limit:
                        return None
        return total if total <= limit else None


class Dealer:
    """Turns a word for each unit into arms: in each stratum, the first arm takes the smallest words."""

    def __init__(self, strata: Strata) -> None:
        self._strata = strata
        # A cut is the rank of the last word that an arm takes.
        cuts = np.cumsum(strata.counts, axis=1)[:, :-1] - 1
        self._keys_at_cuts = OrderStatistics(strata.stratum, cuts)
        self._within_cut = (cuts + 1).sum(axis=0)
        moves = strata.stratum < len(strata.arms)
        self._moves = None if moves.all() else moves
        self._stratum = np.where(moves, strata.stratum, 0)
        arms = np.where(moves, strata.arms[self._stratum].T, strata.observed)
        self._last_arm, self._steps = arms[-1].copy(), np.ascontiguousarray(arms[:-1] - arms[1:])

    def __call__(self, words: Words) -> Codes:
        # The top half of a word nearly always decides, and is twice as fast to sort.
        keys = (words >> np.uint64(32)).astype(np.uint32)
        at_cuts = self._keys_at_cuts(keys).transpose(2, 0, 1)
        arms = self._last_arm
        for largest, step, expected in zip(at_cuts, self._steps, self._within_cut, strict=True):
            within = keys <= (
                largest if largest.shape[1] == 1 else largest.take(self._stratum, 1, mode="wrap")
            )
            if self._moves is not None:
                within &= self._moves
            if np.count_nonzero(within) != expected * len(words):
                return self._with_ties(words)
            arms = arms + within.view(np.int8) * step
        return arms

    def _with_ties(self, words: Words) -> Codes:
        """The recipe to the letter, for the rare draw in which two keys are equal at a cut."""
        strata = self._strata
        dealt = np.repeat(strata.arms.ravel(), strata.counts.ravel())
        arms = np.tile(strata.observed, (len(words), 1))
        for draw, own in zip(arms, words, strict=True):
            draw[np.lexsort((own, strata.stratum))[: len(dealt)]] = dealt
        return arms


def _enumerated(strata: Strata, numbers: Codes) -> Codes:
    """The assignments with these numbers. A number has a digit for each arm of a stratum but its largest."""
    arms = np.tile(strata.observed, (len(numbers), 1))
    draws = np.arange(len(numbers))[:, None]
    for stratum, (own_arms, counts) in enumerate(zip(strata.arms, strata.counts, strict=True)):
        members = np.flatnonzero(strata.stratum == stratum)
        *smaller, largest = np.argsort(counts, kind="stable")
        arms[:, members] = own_arms[largest]
        for place in smaller:
            free = np.nonzero(arms[:, members] == own_arms[largest])[1].reshape(len(numbers), -1)
            numbers, digit = np.divmod(numbers, math.comb(free.shape[1], counts[place]))
            chosen = _combinations(digit, free.shape[1], int(counts[place]))
            arms[draws, members[free[draws, chosen]]] = own_arms[place]
    return arms


def _combinations(numbers: Codes, size: int, count: int) -> Codes:
    """(len(numbers), count) the subsets of range(size) with these combinatorial numbers, Σ_j C(c_j, j)."""
    binomials = [np.ones(size, dtype=np.int64)]
    for _ in range(count):
        binomials.append(np.cumsum(binomials[-1]) - binomials[-1])
    chosen = np.empty((len(numbers), count), dtype=np.int64)
    for j in range(count, 0, -1):
        chosen[:, j - 1] = np.searchsorted(binomials[j], numbers, side="right") - 1
        numbers = numbers - binomials[j][chosen[:, j - 1]]
    return chosen
