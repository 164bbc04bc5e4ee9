"""What the forest plots show: the main effects, and the effects in subgroups."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from papkit.plan.checks.analyses import RERUN_SUFFIX
from papkit.report.content import cells, layout
from papkit.report.content.view import MODELS, Analysis, View, grouped
from papkit.report.document import Block, Figure
from papkit.report.figures.forest import Forest, Group, Mark, paged
from papkit.results.findings import Estimate

# Up to this many main effects, the other models are drawn beside each.
_MOST_WITH_COMPANIONS = 4
_BESIDE = {model: words for model, words in MODELS.items() if model != "primary"}


def main(view: View, analyses: Sequence[Analysis]) -> list[Block]:
    companions = sum(len(analysis.effects) for analysis in analyses) <= _MOST_WITH_COMPANIONS
    by_outcome = grouped(analyses, lambda analysis: analysis.summary.outcome)
    groups = [group for members in by_outcome.values() for group in _groups(view, members, companions)]
    if len(groups) > 1 and all(len(group.marks) == 1 for group in groups):
        groups = [Group(None, (replace(it.marks[0], label=it.heading or ""),), it.reach) for it in groups]
    note = "Each outcome has its own scale, so lengths cannot be compared between outcomes."
    levels = (analysis.summary.level for analysis in analyses)
    return _figures("forest", "Estimated effects", groups, levels, note * (len(by_outcome) > 1))


def _groups(view: View, members: Sequence[Analysis], companions: bool) -> list[Group]:
    """The analyses of one outcome, on one scale. Those known by short names of their own share an axis too."""
    outcome = view.names.plain(members[0].summary.outcome)
    if len(members) > 1 and not any(it.several_arms or it.name.endswith(RERUN_SUFFIX) for it in members):
        return [
            Group(outcome, tuple(mark for it in members for mark in _marks(view, it, it.title, companions)))
        ]
    marks = [tuple(_marks(view, member, None, companions)) for member in members]
    reach = Group(None, tuple(mark for own in marks for mark in own)).extent
    return [Group(view.heading(member), own, reach) for member, own in zip(members, marks, strict=True)]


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


def _marks(view: View, analysis: Analysis, title: str | None, companions: bool) -> Iterator[Mark]:
    for series, effect in enumerate(analysis.effects):
        arm = view.arm(effect.arm, analysis.name)
        name = arm if analysis.several_arms else title
        others = [(words, row) for model, words in _BESIDE.items() if (row := analysis.beside(effect, model))]
        if not companions or not others:
            yield _mark(name or arm, effect, series)
            continue
        yield _mark(name or MODELS["primary"], effect)
        for words, row in others:
            yield _mark(f"{name}, {words.lower()}" if name else words, row, 1)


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
