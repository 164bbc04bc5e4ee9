"""The tables of p-values corrected within families."""

from collections.abc import Iterator, Sequence

from papkit.report.content import cells, layout
from papkit.report.content.layout import Field, Line
from papkit.report.content.view import Analysis, View, grouped
from papkit.report.document import Block, Cell
from papkit.report.wording import terms
from papkit.report.wording.references import uncited
from papkit.results.findings import Estimate


def families(view: View) -> list[Block]:
    """One table for each method of correction."""
    corrected = (it for it in view.analyses if any(row.p_adjusted is not None for row in it.effects))
    by_method = grouped(corrected, lambda analysis: analysis.summary.multiple_testing or "none")
    return [
        block
        for method, members in by_method.items()
        if method != "none"
        for block in _table(view, method, members)
    ]


def _table(view: View, method: str, members: Sequence[Analysis]) -> list[Block]:
    def own_p(effect: Estimate) -> Cell:
        if effect.p_permutation is None:
            return cells.p_value(effect.p_value)
        return cells.permutation_p(effect, view.by_name[effect.analysis].summary.doubled)

    fields: list[Field[Estimate]] = [
        Field("Estimate", cells.estimate),
        Field("p", own_p),
        Field("q" if method in terms.FALSE_DISCOVERY_METHODS else "Adjusted p", cells.adjusted_p),
    ]
    by_family = grouped(members, lambda analysis: view.family(analysis.summary.family or ""))
    alone = len(by_family) == 1
    panels = [
        panel
        for family, same in by_family.items()
        for panel in _panels(view, None if alone else family, same)
    ]
    note = (
        f"{'As one family' if alone else 'Within each family'}, the p-values are corrected by "
        f"{terms.adjustment(method, uncited)}. The uncorrected p is the permutation p-value, where there is "
        "one."
    )
    return layout.table(f"families-{method}", "Corrections for multiple testing", "", fields, panels, [note])


def _panels(
    view: View, family: str | None, members: Sequence[Analysis]
) -> Iterator[tuple[str | None, list[Line[Estimate]]]]:
    if not any(analysis.several_arms for analysis in members):
        lines = [Line(view.heading(it), effect) for it in members for effect in it.effects]
        yield family and f"Family: {family}", lines
        return
    for analysis in members:
        lines = [Line(view.arm(effect.arm, analysis.name), effect) for effect in analysis.effects]
        yield view.heading(analysis) + (f" (family: {family})" if family else ""), lines
