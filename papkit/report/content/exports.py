"""For other programs: the tables at full precision, and the values that a paper cites."""

from collections.abc import Iterator
from typing import Any

from papkit.report import numbers
from papkit.report.content import cells
from papkit.report.content.view import Analysis, View
from papkit.report.document import DataTable, NamedValue, Value
from papkit.report.wording.prose import typeset
from papkit.results.findings import Estimate, Test
from papkit.results.results import TABLES


def data_tables(results: dict[str, Any]) -> tuple[DataTable, ...]:
    """Each table that has rows, from results as JSON values."""
    return tuple(
        DataTable(name, tuple(rows[0]), tuple(tuple(map(_flat, row.values())) for row in rows))
        for name in TABLES
        if (rows := results[name])
    )


def _flat(value: Value | list[str]) -> Value:
    return "; ".join(value) if isinstance(value, list) else value


def named_values(view: View) -> tuple[NamedValue, ...]:
    """A name is the analysis's and then, after slashes, whatever sets the number apart from its effect."""
    found: dict[tuple[str, str], str] = {}
    for name, fields in _named(view):
        for field, text in fields.items():
            found.setdefault((name, field), text)
    return tuple(NamedValue(name, field, text) for (name, field), text in found.items() if text)


def _named(view: View) -> Iterator[tuple[str, dict[str, str]]]:
    results = view.results
    for analysis in view.analyses:
        for row in analysis.estimates:
            model, term = (None if part in ("primary", "effect") else part for part in (row.model, row.term))
            arm = row.arm if analysis.several_arms else None
            yield _name(row.analysis, model, arm, row.subgroup, term), _estimate(analysis, row)
        for row in analysis.effects:
            for bound in (it for it in results.bounds if (it.analysis, it.arm) == (row.analysis, row.arm)):
                ends = {"low": bound.low, "high": bound.high}
                fields = {end: cells.fixed(value, cells.places(row)) for end, value in ends.items()}
                yield _name(row.analysis, bound.method, row.arm if analysis.several_arms else None), fields
    for it in results.contrasts:
        yield _name(it.analysis, "contrast", it.arm, it.versus, it.subgroup), _effect(it)
    for test in results.tests:
        yield _name(test.analysis or "study", test.test), _test(test)
    design = results.design
    yield (
        "study",
        {"rows": f"{design.rows:,}", "units": f"{design.units:,}", "blocks": f"{design.block_count:,}"},
    )


def _name(*parts: str | None) -> str:
    return "/".join(part for part in parts if part is not None)


def _effect(row: cells.Effect) -> dict[str, str]:
    scaled = ("estimate", "std_error", "conf_low", "conf_high")
    return {
        **{field: cells.fixed(getattr(row, field), cells.places(row)) for field in scaled},
        "interval": cells.interval(row),
        "df": numbers.degrees_of_freedom(row.df),
        "statistic": cells.fixed(row.statistic, 2),
        "p_value": numbers.p_value(row.p_value),
    }


def _estimate(analysis: Analysis, row: Estimate) -> dict[str, str]:
    return {
        **_effect(row),
        **{
            field: cells.fixed(getattr(row, field), cells.places(row))
            for field in ("control_mean", "perm_low", "perm_high")
        },
        "p_permutation": str(cells.permutation_p(row, analysis.summary.doubled).text),
        "p_adjusted": str(cells.adjusted_p(row).text),
        "effect_size": cells.fixed(row.effect_size, 2),
        "n": f"{row.n:,}",
        "n_units": f"{row.n_units:,}",
    }


def _test(test: Test) -> dict[str, str]:
    return {
        "statistic": typeset(numbers.fixed(test.statistic, 0 if test.method == "count" else 2)),
        "df_num": numbers.degrees_of_freedom(test.df_num),
        "df_den": numbers.degrees_of_freedom(test.df_den),
        "p_value": numbers.p_value(test.p_value),
        "p_permutation": str(cells.permutation_p(test, test.doubled).text),
    }
