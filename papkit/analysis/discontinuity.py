"""The cutoff of a discontinuity design, and the means that its plot shows."""

from collections.abc import Iterator

import numpy as np

from papkit.analysis.fitting import Fitted
from papkit.results.findings import DiscontinuityBin
from papkit.results.notes import Notice
from papkit.sop.specification import Specification
from papkit.stats.arrays import Bools, Floats

MAX_BINS, MIN_BIN_ROWS = 15, 5


def cutoff(specification: Specification) -> float | None:
    """Midway between the two sides' nearest values of the forcing variable; `None` if they overlap."""
    if specification.study.plan.stated.design.forcing is None:
        return None
    x, sides = _forcing(specification)
    if not all(side.any() for side in sides):
        return None
    lower, upper = sorted((x[side] for side in sides), key=np.min)
    return float(lower.max() + upper.min()) / 2 if lower.max() < upper.min() else None


def discontinuity(primary: Fitted) -> Iterator[DiscontinuityBin | Notice]:
    """Means of neighbouring rows, so that the plot shows no row of the data."""
    specification = primary.specification
    forcing = specification.study.plan.stated.design.forcing
    if forcing is None:
        return
    if cutoff(specification) is None:
        message = f"Treated and control rows overlap on `{forcing}`, so no single cutoff decides treatment."
        yield Notice(topic="design", message=message, flagged=True)
    x, sides = _forcing(specification)
    y, fitted = specification.rows.take(primary.outcome), primary.fit.fitted
    for side, own in zip(("control", "treated"), sides, strict=True):
        rows = np.flatnonzero(own)
        bins = min(MAX_BINS, len(rows) // MIN_BIN_ROWS)
        # Rows that tie on x share a bin, whatever their order.
        place = np.searchsorted(np.sort(x[rows]), x[rows]) * bins // max(len(rows), 1)
        for group in (rows[place == index] for index in range(bins)):
            if len(group) >= MIN_BIN_ROWS:
                fit = None if fitted is None else fitted[group].mean()
                means = {"x": x[group].mean(), "mean": y[group].mean(), "fit": fit}
                yield DiscontinuityBin(analysis="", side=side, n=len(group), **means)


def _forcing(specification: Specification) -> tuple[Floats, tuple[Bools, Bools]]:
    """The forcing variable on the regression's rows, and the control and treated rows that have it."""
    study = specification.study
    at = study.plan.at("design", "forcing")
    x = specification.rows.take(study.column(study.plan.stated.design.forcing or "", at).numbers(at))
    treated = specification.comparison.arm[specification.model.unit] > 0
    return x, (~treated & ~np.isnan(x), treated & ~np.isnan(x))
