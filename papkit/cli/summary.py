"""The parts of a study's results that several commands print."""

from collections.abc import Iterable

from papkit.cli import console
from papkit.report import numbers
from papkit.results.findings import Test
from papkit.results.notes import Decision, Departure, Notice
from papkit.results.results import Results
from papkit.words import counted, quoted

# The reasons for these do not all name the choice.
_CHOSEN = ("estimator", "block_method", "weight_by")


def by_message(rows: Iterable[Decision | Notice | Departure], analyses: int) -> list[str]:
    """Each sentence once, after the analyses that it concerns, unless those are all."""
    concerned: dict[str, dict[str | None, None]] = {}
    for row in rows:
        concerned.setdefault(_sentence(row), {})[row.analysis] = None
    return [
        text if None in names or len(names) == analyses else f"{quoted(filter(None, names), most=4)}: {text}"
        for text, names in concerned.items()
    ]


def _sentence(row: Decision | Notice | Departure) -> str:
    if not isinstance(row, Decision):
        return row.message
    if row.topic in _CHOSEN:
        return f"{row.topic}: {row.choice}. {row.reason}"
    return f"covariates: {row.reason}" if row.topic == "covariates" else row.reason


def warn_of(notices: Iterable[Notice], analyses: int) -> None:
    for line in by_message(notices, analyses):
        console.warn(line)


def note_detected(results: Results) -> None:
    for decision in results.decisions:
        if is_detection(decision):
            console.note(decision.reason)


def is_detection(decision: Decision) -> bool:
    return decision.topic.startswith("data-")


def say_departures(departures: Iterable[Departure], analyses: int) -> None:
    console.say_list("Departures from the SOP", by_message(departures, analyses))


def design_line(results: Results) -> str:
    design = results.design
    rows = f" ({counted(design.rows, 'row')})" if design.rows != design.units else ""
    if not design.unit:
        rows = " (one a row, as the plan names no `unit`)"
    blocks = f" in {counted(design.block_count, 'block')}" if design.blocks else ""
    arms = ", ".join(f"{arm.units:,} in `{arm.label}`{' (control)' * arm.control}" for arm in results.arms)
    return f"{counted(design.units, 'unit')}{rows}{blocks}: {arms}."


def p_value_of(test: Test) -> str:
    """The p-value that a test's flag goes by."""
    if test.p_permutation is None:
        name, value = "p", numbers.p_value(test.p_value)
    else:
        name = "permutation p"
        value = numbers.permutation_p(test.p_permutation, test.draws, doubled=test.doubled)
    return f"{name} < {value[1:]}" if value.startswith("<") else f"{name} = {value}" if value else ""
