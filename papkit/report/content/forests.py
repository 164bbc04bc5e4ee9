"""What the forest plots show: the main effects, and the effects in subgroups."""

from collections.abc import Iterable, Iterator, Sequence

from papkit.report.content import cells, layout
from papkit.report.content.view import Analysis, View, grouped
from papkit.report.document import Block, Figure
from papkit.report.figures.forest import Forest, Group, Mark, paged
from papkit.results.findings import Estimate

# Up to this many main effects, the other models are drawn beside each.
_MOST_WITH_COMPANIONS = 4
_MODELS = {
    "unadjusted": "Unadjusted",
    "itt": "Intention to treat",
    "full-sample": "Without the exclusion",
}


def main(view: View, analyses: Sequence[Analysis]) -> list[Block]:
    companions = sum(len(analysis.effects) for analysis in analyses) <= _MOST_WITH_COMPANIONS
    groups = []
    for outcome, members in grouped(analyses, lambda analysis: analysis.summary.outcome).items():
        alone = len(members) == 1
        heading = view.heading(members[0]) if alone else view.names.plain(outcome)
        marks = tuple(mark for member in members for mark in _marks(view, member, alone, companions))
        groups.append((heading, marks, [effect for member in members for effect in member.effects]))
    if len(groups) > 1 and all(len(marks) == 1 for _, marks, _ in groups):
        drawn = [Group(None, (_mark(heading, effects[0]),)) for heading, _, effects in groups]
    else:
        drawn = [Group(heading, marks) for heading, marks, _ in groups]
    note = "Each outcome has its own scale, so lengths cannot be compared between outcomes." * (
        len(groups) > 1
    )
    levels = (analysis.summary.level for analysis in analyses)
    return _figures("forest", "Estimated effects", drawn, levels, note)


def subgroups(view: View, analysis: Analysis, moderator: str) -> list[Block]:
    marks = []
    for series, overall in enumerate(analysis.effects):
        arm = f"{view.arm(overall.arm)}: " * analysis.several_arms
        marks.append(_mark(f"{arm}Overall", overall, series))
        marks.extend(
            _mark(arm + view.names.level(moderator, row.subgroup), row, series)
            for row in analysis.estimates
            if row.model == "primary" and row.arm == overall.arm and row.subgroup is not None
        )
    caption = f"{analysis.title}: effects by {view.names.plain(moderator)}"
    group = Group(view.names.plain(analysis.summary.outcome), tuple(marks))
    return _figures(f"subgroups-{analysis.name}", caption, [group], [analysis.summary.level], "")


def _marks(view: View, analysis: Analysis, alone: bool, companions: bool) -> Iterator[Mark]:
    for series, effect in enumerate(analysis.effects):
        arm = view.arm(effect.arm, analysis.name)
        told = alone or (analysis.several_arms and analysis.title == view.names.plain(effect.outcome))
        named = [analysis.title] * (not told) + [arm] * analysis.several_arms
        others = [(words, row) for model, words in _MODELS.items() if (row := analysis.beside(effect, model))]
        if not companions or not others:
            yield _mark(": ".join(named) or arm, effect, series)
            continue
        yield _mark(": ".join(named) or "Main estimate", effect, 0)
        for words, row in others:
            yield _mark(f"{': '.join(named)}, {words.lower()}" if named else words, row, 1)


def _mark(label: str, effect: Estimate, series: int = 0) -> Mark:
    text, interval = cells.fixed(effect.estimate, cells.places(effect)), cells.interval(effect)
    text = f"{text} ({interval})" if interval else text or "not estimable"
    return Mark(label, effect.estimate, effect.conf_low, effect.conf_high, text, series)


def _figures(
    figure_id: str, caption: str, groups: Sequence[Group], levels: Iterable[float], note: str
) -> list[Block]:
    pages = paged(groups)
    if not pages:
        return []
    lines = f"Points are estimates, and lines their {cells.interval_heading(levels).lower()}s."
    return [
        Figure(
            layout.continued_id(figure_id, index),
            layout.continued(caption, index),
            _alternative(page),
            page.draw,
            page.height,
            notes=(f"{lines} The vertical line marks no effect. {note}".strip(),),
        )
        for index, page in enumerate(pages)
    ]


def _alternative(page: Forest) -> str:
    said = [
        f"{group.heading}: " * bool(group.heading)
        + "; ".join(f"{mark.label}, {mark.text}" for mark in group.marks)
        for group in page.groups
    ]
    return f"Forest plot of estimates with their intervals. {'. '.join(said)}."
