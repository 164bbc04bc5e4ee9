"""A section for each analysis: its model, all its estimates and its permutation distribution."""

from collections.abc import Sequence

from papkit.report.content import cells, columns, comparisons, curves, layout
from papkit.report.content.approach import INFERENCE, MODEL, Approach, form
from papkit.report.content.findings import finding
from papkit.report.content.layout import Field, Line
from papkit.report.content.view import MODELS, Analysis, View, grouped
from papkit.report.document import Block, Figure
from papkit.report.figures.histograms import MOST_PANELS, Histogram, Histograms
from papkit.report.text import Text
from papkit.report.wording import terms
from papkit.report.wording.equations import equations, explanation, same_symbols
from papkit.report.wording.prose import ended, joined, paragraph, say, section
from papkit.results.findings import Estimate, NullBin
from papkit.words import counted


def analyses(view: View) -> list[Block]:
    bins = grouped(view.results.null_distributions, lambda row: row.analysis)
    methods = {it: Approach(view).describe([it], *MODEL, *INFERENCE) for it in view.analyses}
    first_of_method = {text: same[0] for text, same in grouped(methods, methods.__getitem__).items()}
    first_of_form = {shape: same[0] for shape, same in grouped(methods, form).items()}
    sections = []
    for analysis, method in methods.items():
        like, shape = first_of_method[method], form(analysis)
        told = say("It is estimated and tested in the same way as {title}.", title=view.titles([like.name]))
        blocks = [
            *paragraph(_purpose(view, analysis), method if like is analysis else told),
            *equations(shape),
            explanation(shape)
            if first_of_form[shape] is analysis
            else same_symbols(first_of_form[shape].title),
            *paragraph(
                finding(view, analysis) if analysis.summary.role != "primary" and analysis.effects else None
            ),
            *_estimates(view, analysis),
            *_permutations(view, analysis, bins.get(analysis.name, [])),
            *comparisons.comparisons(view, analysis),
            *curves.curves(view, analysis),
        ]
        if len(methods) == 1:
            return section("The analysis", blocks)
        sections.append(section(view.heading(analysis), blocks))
    return section("The analyses", *sections)


def _purpose(view: View, analysis: Analysis) -> Text:
    summary = analysis.summary
    return say(
        "This is {role} analysis of {outcome}.{standing}{hypothesis}",
        role=f"{'an' if summary.role == 'exploratory' else 'a'} {summary.role}",
        outcome=view.names.exact(summary.outcome),
        standing=f" It is {analysis.effects[0].registration}." if view.locked and analysis.effects else "",
        hypothesis=f" Hypothesis: {ended(summary.hypothesis)}" if summary.hypothesis else "",
    )


def _estimates(view: View, analysis: Analysis) -> list[Block]:
    inverted = analysis.summary.interval == "permutation"

    def permutation_interval(effect: Estimate) -> str:
        asked = inverted and effect.model == "primary" and effect.p_permutation is not None
        return cells.permutation_interval(effect) if asked or effect.perm_low or effect.perm_high else ""

    fields: list[Field[Estimate]] = [
        *columns.effect_columns(analysis.summary.level),
        Field("p", lambda effect: cells.permutation_p(effect, analysis.summary.doubled), columns.PERMUTATION),
        Field("Error", cells.monte_carlo_error, columns.PERMUTATION),
        Field("Interval", permutation_interval, columns.PERMUTATION),
        Field("Effect size", lambda effect: cells.cell(effect.effect_size, 2)),
        Field("R²", lambda effect: cells.cell(effect.r_squared, 3)),
    ]
    if analysis.several_arms:
        models = {words: found for model, words in MODELS.items() if (found := analysis.overall(model))}
        panels: layout.Lines[Estimate] = [
            (words if len(models) > 1 else None, [Line(view.arm(row.arm), row) for row in found])
            for words, found in models.items()
        ]
    else:
        panels = [
            (None, [Line(words, row) for model, words in MODELS.items() for row in analysis.overall(model)])
        ]
    rows = [line.item for _, lines in panels for line in lines]
    notes = [
        columns.MONTE_CARLO_NOTE * columns.sampled(rows),
        "The effect size is the estimate over the outcome’s standard deviation among controls."
        * any(row.effect_size is not None for row in rows),
        "The permutation interval holds the effects that the permutation test does not reject, and assumes "
        "that the effect is the same for everyone." * inverted,
    ]
    return layout.table(
        f"estimates-{analysis.name}", f"{analysis.title}: estimates", "", fields, panels, [joined(notes)]
    )


def _permutations(view: View, analysis: Analysis, bins: Sequence[NullBin]) -> list[Block]:
    by_arm = grouped(bins, lambda row: row.arm)
    effects = [effect for effect in analysis.effects if effect.arm in by_arm]
    blocks: list[Block] = []
    for index, part in enumerate(layout.chunks(effects, MOST_PANELS)):
        plot = Histograms(tuple(_histogram(view, analysis, effect, by_arm[effect.arm]) for effect in part))
        said = (_in_words(analysis, *pair) for pair in zip(part, plot.panels, strict=True))
        blocks.append(
            Figure(
                layout.continued_id(f"permutations-{analysis.name}", index),
                layout.continued(f"{analysis.title}: permutation distribution", index),
                f"Histogram of the t statistic under reassignment. {' '.join(said)}",
                plot.draw,
                plot.height,
                notes=(_permutation_note(view, analysis),),
            )
        )
    return blocks


def _histogram(view: View, analysis: Analysis, effect: Estimate, bins: Sequence[NullBin]) -> Histogram:
    tested = analysis.beside(effect, "itt") if analysis.summary.compliers == "two-stage" else effect
    observed = tested.statistic if tested else None
    text = "observed t is not finite" if observed is None else f"observed t = {cells.fixed(observed, 2)}"
    bars = tuple((row.low, row.high, row.count) for row in bins)
    return Histogram(view.arm(effect.arm, analysis.name), bars, observed, text)


def _in_words(analysis: Analysis, effect: Estimate, panel: Histogram) -> str:
    span = f"{cells.fixed(panel.bins[0][0], 1)} to {cells.fixed(panel.bins[-1][1], 1)}"
    p = cells.equals("p", cells.permutation_p(effect, analysis.summary.doubled))
    return (
        f"{panel.heading}: {counted(effect.draws or 0, 'value')}, from about {span}; "
        f"{panel.observed_text}, {p}."
    )


def _permutation_note(view: View, analysis: Analysis) -> Text:
    undefined = sum(effect.undefined_draws or 0 for effect in analysis.effects)
    outcome = analysis.summary.outcome
    return joined(
        [
            "The bars show the t statistics that other assignments would have given if treatment had no "
            "effect on anyone.",
            "The statistic is that of the intention-to-treat effect."
            * (analysis.summary.compliers == "two-stage"),
            f"Left out for want of a standard error: {counted(undefined, 'reassignment')}." * bool(undefined),
            terms.INDEX_NOT_EXACT
            * any(it.index == outcome and it.scale == "control" for it in view.results.indices),
        ]
    )
