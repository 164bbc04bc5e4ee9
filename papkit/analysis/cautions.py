"""Warnings that only a fitted model can raise."""

from collections.abc import Iterator

import numpy as np

from papkit.analysis.fitting import Fitted
from papkit.results.notes import Notice


def result_cautions(primary: Fitted) -> Iterator[Notice]:
    values = primary.outcome[primary.specification.rows.positions]
    variances = np.diag(primary.fit.effects.covariance)
    if values.min() == values.max():
        message = "The outcome is the same in every analysed row, so there is nothing to estimate."
        yield Notice(topic="outcome", message=message, flagged=True)
    elif (variances == 0).any():
        message = (
            "The model fits the outcome perfectly, so its standard error is 0 and its interval means nothing. "
            "Check that no covariate, and not the treatment itself, went into the outcome."
        )
        yield Notice(topic="outcome", message=message, flagged=True)
    elif np.isnan(variances).any():
        message = "An effect has no standard error, as too few units stand behind it."
        yield Notice(topic="se", message=message, flagged=True)
