"""Balance between the arms: the test, the table and the plot."""

from collections.abc import Mapping
from typing import TypeAlias

from papkit.report import numbers
from papkit.report.content import cells, layout
from papkit.report.content.layout import Field, Line
from papkit.report.content.view import View, grouped
from papkit.report.document import Block, Cell, Figure
from papkit.report.figures.differences import MOST_ROWS, Differences
from papkit.report.text import Text, with_names
from papkit.report.wording import terms
from papkit.report.wording.prose import joined, paragraph, section
from papkit.results.description import BalanceRow
from papkit.results.findings import Test
from papkit.words import counted

ByArm: TypeAlias = Mapping[str, BalanceRow]


def balance(view: View) -> list[Block]:
    by_column = grouped(view.results.balance, lambda row: (row.covariate, row.level))
    lines: list[Line[ByArm]] = [
        Line(_label(view, rows[0]), {row.arm: row for row in rows}) for rows in by_column.values()
    ]
    test = next(iter(view.tests("balance")), None)
    return section(
        "Balance",
        paragraph(_verdict(view, test), *map(_assignment, view.tests("assignment"))),
        _table(view, lines, test),
        _figure(view, lines),
    )


def _label(view: View, row: BalanceRow) -> str:
    name = view.names.plain(row.covariate)
    return name if row.level is None else f"{name}: {view.names.level(row.covariate, row.level)}"


def _verdict(view: View, test: Test | None) -> Text:
    if test is None or test.statistic is None:
        why = (with_names(row.reason) for row in view.results.decisions if row.topic == "balance")
        return joined(why) or "There is no test of balance."
    found = (
        f"Balance is judged by {terms.BALANCE_TESTS.get(test.method, 'a joint test')}. The statistic is "
        f"{cells.fixed(test.statistic, 2)} on {counted(int(test.df_num or 0), 'degree')} of freedom "
        f"({_p(test)})."
    )
    if not view.randomized or test.threshold is None:
        return f"{found} Treatment was not randomized, so this only describes how the groups differ."
    threshold = numbers.stated(test.threshold)
    if test.flagged:
        return (
            f"{found} That is at or below the threshold of {threshold}, so the assignment and the handling "
            "of the data should be reviewed. The analysis does not change because of it."
        )
    return f"{found} That is above the threshold of {threshold}, and raises no flag."


def _p(test: Test) -> str:
    if test.p_permutation is None or not test.draws:
        return cells.deciding_p(test)
    error = numbers.monte_carlo_error(test.p_permutation_error)
    draws = f"all {test.draws:,} assignments" if test.exact else counted(test.draws, "reassignment")
    return f"{cells.deciding_p(test)} over {draws}" + f", Monte Carlo error {error}" * bool(
        error and not test.exact
    )


def _assignment(test: Test) -> str:
    if not test.flagged:
        return (
            "The assignment was drawn again from the plan’s seed, and every unit is in the arm "
            "that was drawn."
        )
    units = counted(int(test.statistic or 0), "unit")
    return f"The assignment was drawn again from the plan’s seed, and it differs from the data’s for {units}."


def _places(rows: ByArm) -> int:
    return numbers.decimals(max(abs(row.mean or 0) for row in rows.values()))


def _difference(rows: ByArm, arm: str) -> float | None:
    return rows[arm].standardized_difference if arm in rows else None


def _arms(view: View) -> dict[str, str]:
    """With their names, control first. Where no block holds every arm, they are the two sides compared."""
    arms = dict.fromkeys(row.arm for row in view.results.balance)
    pooled = set(arms) != {arm.arm for arm in view.results.arms}
    return {arm: f"{arm.capitalize()} side" if pooled else view.arm(arm) for arm in arms}


def _table(view: View, lines: list[Line[ByArm]], test: Test | None) -> list[Block]:
    arms, design = _arms(view), view.results.design
    several, any_missing = len(arms) > 2, any(row.share_missing for row in view.results.balance)

    def mean(arm: str) -> Field[ByArm]:
        def fill(rows: ByArm) -> Cell:
            top = cells.cell(rows[arm].mean, _places(rows))
            return cells.stacked(top, cells.cell(_difference(rows, arm), 2), "[]") if several else top

        return Field(arms[arm], fill, "Mean")

    def missing(arm: str) -> Field[ByArm]:
        return Field(arms[arm], lambda rows: cells.share(rows[arm].share_missing), "Missing")

    others: list[Field[ByArm]] = [
        Field("All", lambda rows: cells.cell(next(iter(rows.values())).pooled_mean, _places(rows)), "Mean")
    ]
    if not several:
        others.append(
            Field("Standardized difference", lambda rows: cells.cell(_difference(rows, [*arms][-1]), 2))
        )
    if any_missing:
        others += [Field("Missing, by arm", _range_missing)] if several else map(missing, arms)
    notes = [
        "Means are of the values that are not missing." * any_missing,
        "Each cluster is one row, holding its means." * (design.rows != design.units),
        "Units are weighted for the probabilities of their arms, in the mean of all too.",
        f"A standardized difference{', in square brackets,' * several} is the difference from control over "
        "the root of the two arms’ mean variance.",
        f"Joint test: {cells.deciding_p(test)}." if test and test.statistic is not None else None,
        layout.rest_in("tables/balance.csv", len(lines)),
    ]
    fields = [*map(mean, arms), *others]
    panels = [(None, lines[: layout.MOST_ROWS])]
    return layout.table("balance", "Covariates at baseline, by arm", "", fields, panels, [joined(notes)])


def _range_missing(rows: ByArm) -> str:
    shares = sorted(row.share_missing for row in rows.values())
    return " to ".join(dict.fromkeys(map(numbers.percent, (shares[0], shares[-1]))))


def _figure(view: View, lines: list[Line[ByArm]]) -> list[Block]:
    arms = dict([*_arms(view).items()][1:])
    rows = [(str(line.label), tuple(_difference(line.item, arm) for arm in arms)) for line in lines]
    known = [
        (label, arm, value)
        for label, values in rows
        for arm, value in zip(arms, values, strict=True)
        if value is not None
    ]
    if not known:
        return []
    label, arm, largest = max(known, key=lambda found: abs(found[2]))
    note = f"The {MOST_ROWS} largest of {len(rows):,} are shown." * (len(rows) > MOST_ROWS)
    if note:
        rows = sorted(rows, key=lambda row: -max(abs(value or 0) for value in row[1]))[:MOST_ROWS]
    plot = Differences(tuple(arms.values()), tuple(rows))
    alternative = (
        f"Dot plot of the standardized differences from control in {counted(len(rows), 'covariate')}. The "
        f"largest is {cells.fixed(largest, 2)}, for {label}{f' in {arms[arm]}' * (len(arms) > 1)}."
    )
    caption = "Standardized differences at baseline"
    return [Figure("balance", caption, alternative, plot.draw, plot.height, notes=(note,) if note else ())]
