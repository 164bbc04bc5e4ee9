"""A stated contrast, written out."""

from collections.abc import Sequence

from papkit.report import numbers
from papkit.report.text import Emphasis, Text


def weighted_sum(weights: Sequence[tuple[str, float]]) -> Text:
    """`both + control − cash − training`, from each arm's name and weight."""
    parts: list[Text] = []
    for arm, weight in sorted(weights, key=lambda pair: pair[1] < 0):
        sign = (" − " if weight < 0 else " + ") if parts else "−" * (weight < 0)
        parts += [sign, "" if abs(weight) == 1 else f"{numbers.stated(abs(weight))} × ", Emphasis(arm)]
    return tuple(parts)
