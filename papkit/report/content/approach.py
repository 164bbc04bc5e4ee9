"""What was estimated and how, in sentences: for tables' notes, each analysis and the methods paragraph."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

from papkit.plan.columns import FITTING_ROWS
from papkit.plan.estimators import ESTIMATORS
from papkit.report import numbers
from papkit.report.content.view import Analysis, View, grouped
from papkit.report.text import Code, Text
from papkit.report.wording import terms
from papkit.report.wording.equations import Form
from papkit.report.wording.prose import capital, joined, say
from papkit.report.wording.references import uncited
from papkit.results.findings import Estimate
from papkit.words import counted

Aspect: TypeAlias = "Callable[[Approach, Analysis], Text | None]"


def form(analysis: Analysis) -> Form:
    summary = analysis.summary
    return Form(
        estimator=summary.estimator,
        block_method=summary.block_method,
        estimand=summary.estimand,
        covariates=bool(summary.covariates),
        several_arms=analysis.several_arms,
        two_stage=summary.compliers == "two-stage",
        coarsened=summary.coarsened_from is not None,
        slope=any(row.term == "slope" for row in analysis.estimates),
    )


@dataclass(frozen=True)
class Approach:
    """Each aspect is a sentence on one analysis, or none where there is nothing to say."""

    view: View
    cite: terms.Cite = uncited

    def describe(self, analyses: Sequence[Analysis], *aspects: Aspect) -> Text:
        """What holds for most of the analyses, and then the exceptions by name."""
        return joined(sentence for aspect in aspects for sentence in self._with_exceptions(analyses, aspect))

    def _with_exceptions(self, analyses: Sequence[Analysis], aspect: Aspect) -> Iterator[Text]:
        groups = grouped(analyses, partial(aspect, Approach(self.view)))
        silent = groups.pop(None, None)
        alike = sorted(groups.values(), key=len, reverse=True)
        for members in alike:
            sentence = aspect(self, members[0]) or ""
            if len(members) == len(analyses):
                yield capital(sentence)
            elif members is alike[0] and not silent and len(members) > 2:
                yield "Except as follows, ", sentence
            else:
                whose = self.view.titles([member.name for member in members])
                noun = (
                    ""
                    if isinstance(whose, str)
                    else "the analysis "
                    if len(members) == 1
                    else "the analyses "
                )
                yield say("In {noun}{whose}, {sentence}", noun=noun, whose=whose, sentence=sentence)

    def rows(self, analysis: Analysis) -> Text | None:
        summary = analysis.summary
        where = summary.where and say(
            "only rows where {condition} are analysed", condition=Code(summary.where)
        )
        excluded = summary.exclude and say(
            "rows where {condition} are excluded, for a reason that arose after assignment",
            condition=Code(summary.exclude),
        )
        return (joined([where, excluded], "; "), ".") if where or excluded else None

    def sides(self, analysis: Analysis) -> Text | None:
        summary = analysis.summary
        return (
            terms.sides(summary.compare_treated, summary.compare_control) if analysis.summary.pooled else None
        )

    def estimator(self, analysis: Analysis) -> Text:
        summary = analysis.summary
        method = terms.estimator(_method(analysis), summary.block_method, self.cite)
        if summary.compliers == "placebo":
            method += ", comparing those who took the treatment with those who took the placebo"
            method += self.cite("nickerson")
        return (
            f"the {terms.estimand(summary.estimand, self.view.results.design.type)} is estimated by {method}."
        )

    def covariates(self, analysis: Analysis) -> Text | None:
        summary, names = analysis.summary, self.view.names
        if summary.estimator == "difference-in-differences" and summary.pretest:
            return say("the pretest is {pretest}.", pretest=names.text(summary.pretest))
        listed = names.several(summary.covariates)
        if summary.covariance_family:
            fit_on = summary.covariance_fit_on or "controls"
            narrowed = bool(summary.where) and not summary.covariance_table and fit_on in FITTING_ROWS
            return say(
                "the covariance model is a {family} on {covariates}, fitted on {rows}{narrowed}.",
                family=terms.covariance_family(summary.covariance_family, self.cite),
                covariates=listed or "an intercept alone",
                rows=terms.fitting_rows(fit_on, summary.covariance_table),
                narrowed=" that meet the analysis’s condition" * narrowed,
            )
        if not listed:
            return None
        verb = "covariate is" if len(summary.covariates) == 1 else "covariates are"
        return say("the {verb} {listed}.", verb=verb, listed=listed)

    def knots(self, analysis: Analysis) -> Text | None:
        direction, _, criterion = (analysis.summary.spline_selection or "").partition(", ")
        if direction not in ("backward", "forward"):
            return None
        criterion = terms.KNOT_CRITERIA.get(criterion, criterion)
        return f"knots are chosen by {direction} selection and {criterion}, and then count as fixed."

    def blocks(self, analysis: Analysis) -> Text | None:
        summary = analysis.summary
        if summary.estimator == "slse" and summary.block_method == "interacted":
            return "each side’s regression includes block indicators."
        return terms.block_method(
            summary.block_method, summary.estimand, interacted=not form(analysis).additive
        )

    def weights(self, analysis: Analysis) -> Text | None:
        summary = analysis.summary
        survey = summary.weights and say(
            "the survey weight is {name}", name=self.view.names.text(summary.weights)
        )
        how = "rows are weighted" if summary.estimator == "offset" else "rows are averaged"
        clusters = summary.weight_by == "cluster" and f"{how} within clusters, so that clusters count equally"
        return (joined([clusters or None, survey], "; "), ".") if survey or clusters else None

    def errors(self, analysis: Analysis) -> Text:
        summary = analysis.summary
        clustered = summary.cluster and summary.se_type != "classical"
        return say(
            "standard errors are {kind}{clusters}.",
            kind=terms.standard_error(summary.se_type, self.cite),
            clusters=(", clustered by ", self.view.names.several(summary.cluster)) if clustered else "",
        )

    def intervals(self, analysis: Analysis) -> Text:
        level, df = numbers.stated_percent(analysis.summary.level), analysis.summary.df_type
        return f"the {level} intervals and p-values use {terms.distribution(df, self.cite)}."

    def tails(self, analysis: Analysis) -> Text | None:
        alternative = analysis.summary.alternative
        if alternative == "two-sided":
            return None
        return f"tests of effects are {terms.ALTERNATIVES[alternative]}, and intervals stay two-sided."

    def moderator(self, analysis: Analysis) -> Text | None:
        if analysis.summary.moderator is None:
            return None
        how = "as a linear function of" if form(analysis).slope else "within each level of"
        name = self.view.names.text(analysis.summary.moderator)
        return say("effects are also estimated {how} {name}.", how=how, name=name)

    def permutations(self, analysis: Analysis) -> Text | None:
        drawn = [row for row in analysis.effects if row.p_permutation is not None]
        if not drawn:
            return None
        summary = analysis.summary
        whose = "intention-to-treat " * (summary.compliers == "two-stage")
        design = "" if self.view.randomized else ", as if treatment had been randomized"
        tails = f"; each is {terms.TWO_SIDED[summary.two_sided]}" * (summary.alternative == "two-sided")
        return (
            f"permutation p-values compare the {whose}t statistic with its values under "
            f"{self._draws(drawn, summary.permutations)}{design}{self.cite('chung')}{tails}."
        )

    def _draws(self, drawn: Sequence[Estimate], asked: int) -> str:
        if not all(row.exact for row in drawn):
            fewer = " (or all, where an arm has fewer)" * any(row.exact for row in drawn)
            return counted(asked, "random reassignment") + fewer
        kind = "admissible" if self.view.results.design.assignment == "restricted" else "possible"
        first, *others = {(row.draws or 0) + (row.undefined_draws or 0) for row in drawn}
        return f"all {kind} assignments" if others else f"all {first:,} {kind} assignments"


MODEL: tuple[Aspect, ...] = (
    Approach.rows,
    Approach.sides,
    Approach.estimator,
    Approach.covariates,
    Approach.knots,
    Approach.blocks,
    Approach.weights,
)
INFERENCE: tuple[Aspect, ...] = (Approach.errors, Approach.intervals, Approach.tails, Approach.permutations)


def _method(analysis: Analysis) -> str:
    """The estimator, by what was really in its model."""
    summary = analysis.summary
    if summary.compliers == "two-stage":
        return "two-stage"
    if ESTIMATORS[summary.estimator].covariates in ("additive", "interacted") and not summary.covariates:
        return "difference-in-means" if ESTIMATORS[summary.estimator].least_squares else summary.estimator
    return summary.estimator
