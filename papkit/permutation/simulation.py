"""A model fitted to many simulated experiments, whose outcomes differ from one to the next."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from papkit.permutation.kernels.algebra import keep_freed_memory
from papkit.permutation.kernels.fits import slices
from papkit.permutation.kernels.frame import build_frame, centre_outcomes
from papkit.permutation.kernels.general import GeneralKernel
from papkit.permutation.kernels.satterthwaite import degrees_of_freedom
from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.errors import Undefined
from papkit.stats.least_squares import fit_linear
from papkit.stats.model import Model


class Simulated(NamedTuple):
    """All three are NaN where the effect has no standard error."""

    estimates: Floats
    """(B, terms, m)"""
    variances: Floats
    """(B, terms, m)"""
    df: Floats
    """(B, terms) Bell and McCaffrey's, or n − k for a classical error. NaN if not asked for."""


class Simulator:
    def __init__(self, model: Model) -> None:
        keep_freed_memory()
        self._model, self._frame = model, build_frame(model, np.zeros((1, model.rows)))
        self._kernel = GeneralKernel(self._frame, np.eye(len(model.terms)))
        self._blas = ThreadpoolController()
        one_arm = model.fixed is not None or self._frame.clusters_within_units
        self._batches_df = model.se == "classical" or (one_arm and self._frame.clusters_within_groups)

    def run(self, assignments: Codes, outcomes: Floats, df: bool = True) -> Simulated:
        """For assignments (B, units), each with its own m outcomes (B, n, m)."""
        shape = (len(assignments), len(self._model.terms), outcomes.shape[2])
        found = Simulated(np.full(shape, np.nan), np.full(shape, np.nan), np.full(shape[:2], np.nan))
        doubtful = np.zeros(len(assignments), dtype=bool)
        with self._blas.limit(limits=1):
            for part in slices(len(assignments), self._kernel.draws):
                with np.errstate(all="ignore"):
                    own = Simulated(*(values[part] for values in found))
                    doubtful[part] = self._batched(assignments[part], outcomes[part], df, own)
            for draw in np.flatnonzero(doubtful):
                own = Simulated(*(values[draw] for values in found))
                self._plain(assignments[draw], outcomes[draw].T, df, own)
            if df and not self._batches_df:
                for draw in np.flatnonzero(~doubtful):
                    own = Simulated(
                        found.estimates[draw, :, :1], found.variances[draw, :, :1], found.df[draw]
                    )
                    self._plain(assignments[draw], outcomes[draw].T[:1], df, own)
        undefined = np.isnan(found.variances)
        found.estimates[undefined], found.df[undefined.all(axis=2)] = np.nan, np.nan
        return found

    def _batched(self, arms: Codes, outcomes: Floats, df: bool, into: Simulated) -> Bools:
        y, spreads, noise = centre_outcomes(np.ascontiguousarray(outcomes.mT, dtype=float))
        if self._frame.reduction is not None:
            y = self._frame.reduction(y.reshape(-1, y.shape[2])).reshape(*y.shape[:2], -1)
        frame = replace(self._frame, outcomes=y, spreads=spreads[:, None], noise=noise[:, None])
        fit = self._kernel.regress(arms, y.swapaxes(0, 1))
        fits, loadings = self._kernel.infer(fit, frame)
        into.estimates[:], into.variances[:] = fits.estimates, fits.variances
        if df and self._model.se == "classical":
            into.df[:] = frame.rows - fit.rank[:, None]
        elif df and self._batches_df:
            for term in range(loadings.shape[1]):
                into.df[:, term] = degrees_of_freedom(self._kernel, frame, fit, loadings[:, term])
        return fits.doubtful

    def _plain(self, assignment: Codes, outcomes: Floats, df: bool, into: Simulated) -> None:
        try:
            fits = [fit_linear(self._model, assignment, y).effects for y in outcomes]
        except Undefined:
            into.variances[:] = np.nan
            return
        into.estimates[:] = np.column_stack([effects.estimates for effects in fits])
        into.variances[:] = np.column_stack([np.diag(effects.covariance) for effects in fits])
        if df:
            into.df[:] = [
                fits[0].infer(term, "bm", 0.95, "two-sided").df or np.nan for term in range(len(into.df))
            ]
