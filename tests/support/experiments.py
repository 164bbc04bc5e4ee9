"""Simulated experiments as arrays, for testing statistics on reassignments."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from papkit.design.draws import Draws
from papkit.design.scheme import Scheme
from papkit.permutation.jobs import BalanceJob, IntervalJob, JointJob, LinearJob, PatternJob, RefitJob
from papkit.stats.model import Model


@dataclass(frozen=True)
class Experiment:
    units: int
    arms: int = 2
    blocks: int = 3
    interacted: int = 0
    additive: int = 0
    moderator: bool = False
    groups: str | None = None
    """How the blocks enter: `cells`, `fixed`, or not at all."""
    weights: str | None = None
    """`survey`, `design` (by unit and arm) or `both`."""
    clusters: str | None = None
    """`unit`, or `finer` or `coarser` than the units."""
    largest_unit: int = 9
    se: str = "cr2"
    lost: float = 0.1
    """The share of units that have no rows."""
    rare: int = 0
    """If not 0, the first covariate is a dummy for so many rows."""
    binary: bool = False
    permutations: int = 100
    seed: int = 0

    @classmethod
    def awkward(cls, seed):
        """So small that singular draws, empty cells and standard errors of 0 are common."""
        rng = np.random.default_rng(seed)

        def any_of(*options):
            return options[rng.integers(len(options))]

        clusters, groups = (
            any_of(None, None, "unit", "finer", "coarser"),
            any_of(None, None, "cells", "fixed"),
        )
        others = ("cr0", "cr3", "cr1s", "cr1p") if clusters else ("hc1", "hc2", "hc3")
        return cls(
            units=any_of(12, 18, 24, 36),
            arms=any_of(2, 2, 3),
            blocks=any_of(1, 2, 6 if groups == "fixed" else 3),
            interacted=any_of(0, 0, 1, 2),
            additive=any_of(0, 0, 1, 2),
            moderator=any_of(False, False, False, True),
            groups=groups,
            weights=any_of(None, None, "survey", "design", "both"),
            clusters=clusters,
            largest_unit=any_of(2, 9),
            se=any_of("cr2", "cr2", "cr2", "classical", *others),
            lost=any_of(0, 0.3),
            rare=any_of(0, 1, 2, 4),
            binary=any_of(False, True),
            seed=seed,
        )

    @cached_property
    def scheme(self):
        place = np.arange(self.units)
        observed = (place // self.blocks % self.arms).astype(np.int8)
        return Scheme(observed, place % self.blocks, self.seed, self.permutations)

    def draws(self, count):
        draws = Draws(self.scheme)
        return draws.batch(0, min(count, draws.count))

    @cached_property
    def model(self):
        rng = np.random.default_rng(self.seed)
        nested = self.clusters in ("unit", "finer")
        sizes = rng.integers(1, self.largest_unit + 1, self.units) if nested else 1
        unit = np.repeat(np.arange(self.units), sizes * (rng.random(self.units) >= self.lost))
        n, block = len(unit), np.unique(unit % self.blocks, return_inverse=True)[1]
        columns = 1000 + rng.normal(size=(n, self.interacted + self.additive)) + block[:, None]
        if self.rare and columns.size:
            columns[:, 0] = rng.permutation(n) < self.rare
        survey, design = rng.uniform(1, 5, (n, 1)), rng.uniform(1, 4, (self.units, self.arms))[unit]
        finer = 2 * unit + rng.integers(0, 2, n)
        clusters = {"unit": unit, "finer": finer, "coarser": np.sqrt(unit * 2).astype(int)}
        return Model(
            unit=unit,
            arm_count=self.arms,
            interacted=columns[:, : self.interacted],
            additive=columns[:, self.interacted :],
            cells=block if self.groups == "cells" else None,
            fixed=block if self.groups == "fixed" else None,
            moderator=rng.normal(3, 2, n) if self.moderator else None,
            weights={"survey": survey, "design": design, "both": survey * design}.get(self.weights),
            clusters=clusters.get(self.clusters),
            se=self.se,
        )

    def outcome(self, number=0):
        rng = np.random.default_rng([self.seed, number, 1])
        if self.binary:
            return 1.0 * (rng.random(self.model.rows) < 0.15)
        covariates = np.hstack([self.model.interacted, self.model.additive]).sum(axis=1)
        return 50 + covariates + rng.standard_t(4, self.model.rows)


def against_plain(statistic, draws):
    """The plain values and the doubtful draws, having checked the rest to a tenth of a tie's width."""
    with np.errstate(all="ignore"):
        values, doubtful = statistic.prepare(len(draws))(draws)
    plain = np.array([statistic.plain(draw) for draw in draws])
    np.testing.assert_allclose(values[~doubtful], plain[~doubtful], rtol=1e-10, atol=1e-10)
    return plain, doubtful


def every_kind_of_job(experiment):
    scheme, model, y = experiment.scheme, experiment.model, experiment.outcome()
    units, first_rows = np.unique(model.unit, return_index=True)
    return [
        LinearJob(scheme, model, y, (0,)),
        IntervalJob(scheme, model, y, 0),
        JointJob(scheme, model, y),
        BalanceJob(scheme, units, model.interacted[first_rows], None, model.arm_count),
        PatternJob(
            scheme, model.unit, model.arm_count, y > np.median(y), model.interacted, None, model.clusters
        ),
        RefitJob(scheme, np.cumsum, (10, 20)),
    ]
