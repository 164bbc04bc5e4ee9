"""The study and its sample: who was analysed, the blocks, the variables and the indices."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from papkit.report import numbers
from papkit.report.content import cells, layout
from papkit.report.content.layout import Field, Line
from papkit.report.content.view import View, grouped
from papkit.report.document import Block, Cell, Definitions
from papkit.report.text import Code, Text
from papkit.report.wording import terms
from papkit.report.wording.prose import joined, paragraphs, say, section
from papkit.report.wording.references import uncited
from papkit.results.description import FlowStep, IndexItem, VariableSummary

Counts: TypeAlias = Mapping[str | None, int]

_STEPS = {
    "read": "Rows read",
    "outside-sample": "Not part of the study",
    "no-assignment": "No recorded assignment",
    "study": "In the study",
    "outside-where": "Outside the rows that the plan selects",
    "neither-side": "In an arm that is not compared",
    "no-comparison": "No counterpart in the other arms",
    "zero-weight": "Weight of zero",
    "missing-covariate": "Covariate missing",
    "excluded": "Excluded after assignment",
    "missing-outcome": "Outcome missing",
    "noncomplier": "Did not comply",
    "analysed": "Analysed",
}
_PRESENT = ("read", "study", "analysed")
_MOST_LEVELS = 12
_ROWS_AS_UNITS = (
    "The plan names no unit of assignment, so each row of the data is taken to have been assigned by itself. "
    "If whole groups were assigned, the standard errors and p-values here may be far too small."
)


def sample(view: View) -> list[Block]:
    results = view.results
    facts = [
        (words, results.study[key]) for key, words in terms.STUDY_FACTS.items() if results.study.get(key)
    ]
    return section(
        "The study and its sample",
        paragraphs(results.description),
        [Definitions(tuple(facts))] if facts else [],
        paragraphs(
            _ROWS_AS_UNITS if results.design.type == "randomized" and not results.design.unit else None
        ),
        _flow(view),
        _blocks(view),
        _variables(view),
        _indices(view),
    )


def _count_fields(view: View) -> list[Field[Counts]]:
    def field(arm: str) -> Field[Counts]:
        return Field(
            view.arm(arm), lambda counts: cells.count(None if None in counts else counts.get(arm, 0))
        )

    total: Field[Counts] = Field("Total", lambda counts: cells.count(sum(counts.values())))
    return [*(field(arm.arm) for arm in view.results.arms), total]


def _flow(view: View) -> list[Block]:
    results = view.results
    steps = grouped(results.flow, lambda step: step.analysis)
    study = _flow_lines(steps.get(None, []))
    if results.design.units != results.design.rows:
        study.append(Line("Their units of assignment", {arm.arm: arm.units for arm in results.arms}))
    names = [analysis.name for analysis in view.analyses if analysis.name in steps]
    alike = grouped(names, lambda name: tuple((step.step, step.arm, step.rows) for step in steps[name]))
    panels = [
        (view.scope(same) if len(names) > 1 else None, _flow_lines(steps[same[0]])) for same in alike.values()
    ]
    leaving = any(step.rows for step in results.flow if step.step not in _PRESENT)
    notes = joined(
        [
            results.design.sample
            and say("The study is the rows where {it}.", it=Code(results.design.sample)),
            "Indented lines count the rows that leave, each under its first reason." * leaving,
        ]
    )
    caption = "From the rows read to the rows analysed"
    return layout.table("flow", caption, "", _count_fields(view), [(None, study), *panels], [notes])


def _flow_lines(steps: Sequence[FlowStep]) -> list[Line[Counts]]:
    return [
        Line(
            _STEPS[step],
            {row.arm: row.rows for row in rows},
            indent=step not in _PRESENT,
            strong=step == "analysed",
        )
        for step, rows in grouped(steps, lambda row: row.step).items()
        if step in _PRESENT or any(row.rows for row in rows)
    ]


def _blocks(view: View) -> list[Block]:
    design = view.results.design
    if not design.blocks:
        return []
    lines: list[Line[Counts]] = []
    for (block, alike), rows in grouped(view.results.blocks, lambda row: (row.block, row.blocks)).items():
        label = view.names.level(design.blocks[0], block) if alike == 1 else f"Each of {alike:,} blocks"
        lines.append(Line(label, {row.arm: row.units for row in rows}))
    varies = "differs between units" if design.probability_varies else "is the same for all units"
    notes = joined(
        [
            say("Blocks are defined by {columns}.", columns=view.names.several(design.blocks)),
            f"The probability of each arm {varies}." * view.randomized,
            layout.rest_in("tables/blocks.csv", len(lines)),
        ]
    )
    panels = [(None, lines[: layout.MOST_ROWS])]
    return layout.table("blocks", "Units by block and arm", "Block", _count_fields(view), panels, [notes])


def _variables(view: View) -> list[Block]:
    def statistic(row: VariableSummary, value: float | None) -> Cell:
        return cells.cell(value, numbers.decimals(row.sd, row.mean))

    def whole(row: VariableSummary, content: Cell) -> Cell:
        return content if row.level is None else Cell("")

    fields: list[Field[VariableSummary]] = [
        Field("N", lambda row: whole(row, cells.count(row.n))),
        Field("Missing", lambda row: whole(row, cells.share(row.share_missing))),
        Field("Mean", lambda row: statistic(row, row.mean) if row.level is None else cells.share(row.mean)),
        Field("SD", lambda row: whole(row, statistic(row, row.sd))),
        Field("25%", lambda row: statistic(row, row.lower_quartile), "Percentile"),
        Field("50%", lambda row: statistic(row, row.median), "Percentile"),
        Field("75%", lambda row: statistic(row, row.upper_quartile), "Percentile"),
    ]
    panels, cut = [], False
    for role, rows in grouped(view.results.variables, lambda row: row.role).items():
        by_variable = grouped(rows, lambda row: row.variable).values()
        cut = cut or any(len(levels) > _MOST_LEVELS for levels in by_variable)
        panels.append(
            (
                f"{role.capitalize()}s",
                [line for levels in by_variable for line in _variable_lines(view, levels)],
            )
        )
    notes: list[Text | None] = [
        joined(
            [
                "Over the study’s rows, in all arms, before any missing value is filled.",
                say("Further categories are in {file}.", file=Code("tables/variables.csv")) if cut else None,
                *(
                    say(
                        "{name} is computed as {formula}.", name=view.names.exact(name), formula=Code(formula)
                    )
                    for name, formula in view.results.definitions.items()
                ),
            ]
        )
    ]
    return layout.table("variables", "Distributions of the variables", "", fields, panels, notes)


def _variable_lines(view: View, rows: Sequence[VariableSummary]) -> list[Line[VariableSummary]]:
    first = rows[0]
    if first.level is None:
        return [Line(view.names.plain(first.variable), first)]
    whole = first.model_copy(update={"level": None, "mean": None, "n": sum(row.n for row in rows)})
    heading = Line(view.names.plain(first.variable), whole)
    return [
        heading,
        *(
            Line(view.names.level(row.variable, row.level or ""), row, indent=True)
            for row in rows[:_MOST_LEVELS]
        ),
    ]


def _indices(view: View) -> list[Block]:
    indices = grouped(view.results.indices, lambda item: item.index)
    fields: list[Field[IndexItem]] = [
        Field("Direction", lambda item: "reversed" if item.reversed else "as measured", words=True),
        Field("Weight", lambda item: cells.cell(item.weight, 3)),
    ]
    panels = [
        (view.names.plain(index), [Line(view.names.plain(item.item), item) for item in items])
        for index, items in indices.items()
    ]
    notes = [
        say(
            "{names} {verb} {method}.",
            names=view.names.several(same),
            verb="is" if len(same) == 1 else "are each",
            method=terms.index_method(method, scale, uncited),
        )
        for (method, scale), same in grouped(
            indices, lambda it: (indices[it][0].method, indices[it][0].scale)
        ).items()
    ]
    weights = "Weights are for a row that has every item; a row that lacks some uses those that it has."
    return layout.table(
        "indices", "Summary indices and their items", "", fields, panels, [joined([*notes, weights])]
    )
