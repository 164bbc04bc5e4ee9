"""The sets of columns that several tables share."""

from collections.abc import Sequence

from papkit.report import numbers
from papkit.report.content import cells
from papkit.report.content.layout import Field
from papkit.report.content.view import View
from papkit.report.document import Cell
from papkit.report.text import Text
from papkit.report.wording.prose import joined
from papkit.results.findings import Estimate, Test

PERMUTATION = "Permutation test"
MONTE_CARLO_NOTE = "The permutation test’s error is the Monte Carlo error of its p-value."


def _unadjusted(view: View, effect: Estimate) -> Estimate | None:
    return view.by_name[effect.analysis].beside(effect, "unadjusted") if effect.model == "primary" else None


def journal_columns(view: View, rows: Sequence[Estimate]) -> list[Field[Estimate]]:
    """Adjusted beside unadjusted, with standard errors beneath."""

    def permutation_p(effect: Estimate) -> Cell:
        p = cells.permutation_p(effect, view.by_name[effect.analysis].summary.doubled)
        return cells.stacked(p, cells.monte_carlo_error(effect), "[]")

    adjusted = all(_unadjusted(view, row) for row in rows if row.model == "primary")
    return [
        Field("Control mean", lambda effect: cells.cell(effect.control_mean, cells.places(effect))),
        Field("Unadjusted", lambda effect: cells.over_error(_unadjusted(view, effect), cells.places(effect))),
        Field(
            "Adjusted" if adjusted else "Estimate",
            lambda effect: cells.over_error(effect, cells.places(effect)),
        ),
        Field(
            cells.interval_heading(view.by_name[row.analysis].summary.level for row in rows), cells.interval
        ),
        Field("df", lambda effect: cells.df(effect.df)),
        Field("p", lambda effect: cells.p_value(effect.p_value)),
        Field("Perm. p", permutation_p),
        Field("N", cells.size),
    ]


def journal_note(view: View, rows: Sequence[Estimate]) -> Text:
    """How to read `journal_columns`."""
    errors = ", with its Monte Carlo error in square brackets" * sampled(rows)
    return joined(
        [
            "Standard errors are in parentheses.",
            "The unadjusted estimate uses the same observations and no covariates; the columns to its right "
            "are of the main model." * any(_unadjusted(view, row) for row in rows),
            f"Perm. p is the permutation p-value{errors}."
            * any(row.p_permutation is not None for row in rows),
            "N is that of the whole regression."
            * any(view.by_name[row.analysis].several_arms for row in rows),
            "Beneath N, which counts observations, are the units of assignment."
            * any(row.n != row.n_units for row in rows),
        ]
    )


def effect_columns(level: float) -> list[Field[cells.Effect]]:
    """One line for each effect."""
    return [
        Field("Estimate", cells.estimate),
        Field("Std. error", lambda effect: cells.cell(effect.std_error, cells.places(effect))),
        Field(cells.interval_heading([level]), cells.interval),
        Field("df", lambda effect: cells.df(effect.df)),
        Field("p", lambda effect: cells.p_value(effect.p_value)),
    ]


def _test_df(test: Test) -> str:
    return ", ".join(numbers.degrees_of_freedom(df) for df in (test.df_num, test.df_den) if df is not None)


TEST_COLUMNS: list[Field[Test]] = [
    Field(
        "Statistic",
        lambda test: cells.NO_ESTIMATE if test.statistic is None else cells.cell(test.statistic, 2),
    ),
    Field("df", _test_df),
    Field("p", lambda test: cells.p_value(test.p_value)),
    Field("p", lambda test: cells.permutation_p(test, test.doubled), PERMUTATION),
    Field("Error", cells.monte_carlo_error, PERMUTATION),
]
CHECK_COLUMNS: list[Field[Test]] = [
    *TEST_COLUMNS,
    Field("Flagged", lambda test: "yes" if test.flagged else "no"),
]


def sampled(rows: Sequence[Estimate | Test]) -> bool:
    """Whether any row shows a Monte Carlo error."""
    return any(cells.monte_carlo_error(row).text for row in rows)
