"""The tables that describe the study, its sample and its analyses."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath

import numpy as np

from papkit.analysis.discontinuity import cutoff
from papkit.data.column import Column
from papkit.design.comparison import all_arms
from papkit.design.study import Study
from papkit.errors import Location
from papkit.plan.resolve import Settings
from papkit.results.description import (
    AnalysisSummary,
    ArmSummary,
    BlockCount,
    DesignSummary,
    FlowStep,
    VariableSummary,
)
from papkit.sop.frame import choose_weight_by
from papkit.sop.recoding import Recoding
from papkit.sop.specification import Specification
from papkit.stats.arrays import Bools
from papkit.words import listed

MAX_BLOCKS_LISTED = 100


def design_summary(study: Study) -> DesignSummary:
    design = study.plan.stated.design
    return DesignSummary(
        type=design.type,
        treatment=design.treatment,
        unit=design.unit,
        blocks=design.blocks,
        assignment="restricted" if design.assignments else design.assignment,
        forcing=design.forcing,
        received=design.received,
        placebo=bool(design.placebo),
        sample=study.plan.stated.sample,
        rows=len(study.rows),
        units=len(study.units),
        block_count=len(study.units.block_labels),
        probability_varies=bool(all_arms(study).classes.any()),
    )


def arm_summaries(study: Study) -> Iterator[ArmSummary]:
    for index, arm in enumerate(study.arms):
        own = study.arm == index
        yield ArmSummary(
            arm=arm.label, label=arm.text, control=not index, rows=study.sizes[own].sum(), units=own.sum()
        )


def block_counts(study: Study) -> Iterator[BlockCount]:
    labels = study.units.block_labels
    if not labels:
        return
    counts = np.zeros((len(labels), len(study.arms)), dtype=int)
    np.add.at(counts, (study.block, study.arm), 1)
    groups = [[block] for block in range(len(labels))]
    if len(labels) > MAX_BLOCKS_LISTED:
        alike: dict[tuple[int, ...], list[int]] = {}
        for block, row in enumerate(counts.tolist()):
            alike.setdefault(tuple(row), []).append(block)
        groups = list(alike.values())
    for group in groups:
        name = listed((labels[block] for block in group), most=2 if len(group) > 3 else None)
        for arm, units in zip(study.arms, counts[group[0]], strict=True):
            yield BlockCount(block=name, blocks=len(group), arm=arm.label, units=units)


def study_flow(study: Study) -> Iterator[FlowStep]:
    dataset = study.dataset
    yield FlowStep(step="read", rows=dataset.rows)
    if outside := int((~dataset.sampled).sum()):
        yield FlowStep(step="outside-sample", rows=outside)
    if unassigned := int((dataset.sampled & ~dataset.in_study).sum()):
        yield FlowStep(step="no-assignment", rows=unassigned)
    yield from _by_arm(study, "study", np.ones(len(study.rows), dtype=bool))


def analysis_flow(primary: Specification) -> Iterator[FlowStep]:
    for step, rows in primary.sample.leaving().items():
        if rows.any():
            yield from _by_arm(primary.study, step, rows)
    yield from _by_arm(primary.study, "analysed", primary.sample.kept)


def analysis_summary(primary: Specification, stated: Settings) -> AnalysisSummary:
    """`stated` differs from the specification's settings only where a mock run had to stand in for `exclude`."""
    inference, splines, model = stated.inference, stated.splines, stated.covariance_model
    weight_by = choose_weight_by(primary.study, stated)
    two_stage = primary.received is not None
    selects = splines is not None and splines.select != "none"
    return AnalysisSummary(
        analysis=stated.name,
        outcome=stated.outcome,
        hypothesis=stated.hypothesis,
        role=stated.role,
        family=stated.family,
        multiple_testing=stated.multiple_testing,
        estimand=primary.estimand,
        estimator=primary.estimator,
        compliers=None if primary.estimand != "cace" else "two-stage" if two_stage else "placebo",
        block_method=primary.block_method,
        coarsened_from=primary.terms.coarsened_from(primary.study),
        covariates=tuple(dict.fromkeys(column.covariate for column in primary.columns)),
        pretest=stated.pretest,
        moderator=stated.moderator,
        where=stated.where,
        exclude=stated.exclude,
        compare_treated=stated.compare.treated if stated.compare else None,
        compare_control=stated.compare.control if stated.compare else None,
        weights=stated.weights,
        weight_by=weight_by.choice if weight_by else None,
        cluster=primary.frame.cluster_columns,
        se_type=primary.se_type,
        df_type=primary.df_type,
        level=inference.level,
        alternative=inference.alternative,
        two_sided=inference.two_sided,
        permutations=inference.permutations,
        seed=inference.seed,
        interval=inference.interval,
        cutoff=cutoff(primary),
        covariance_fit_on=model.fit_on if model else None,
        covariance_table=PurePath(model.data).name if model and model.data else None,
        covariance_family=model.family if model else None,
        spline_selection=f"{splines.select}, {splines.criterion}" if splines and selects else None,
    )


def variable_summaries(
    study: Study, analyses: Sequence[Settings], covariates: Sequence[Recoding]
) -> Iterator[VariableSummary]:
    for name, settings in {analysis.outcome: analysis for analysis in analyses}.items():
        at = study.plan.at_key(settings, "outcome")
        yield _numeric(name, "outcome", study.column(name, at), at)
    for name, recoding in {recoding.covariate.name: recoding for recoding in covariates}.items():
        at = recoding.covariate.at
        column = study.evaluate(recoding.covariate.expression, at)
        if recoding.levels is None:
            yield _numeric(name, "covariate", column, at)
            continue
        found = column.categories(at)
        counts = np.bincount(found.codes[found.codes >= 0], minlength=len(found.labels))
        for level, count in zip(found.labels, counts, strict=True):
            yield VariableSummary(
                variable=name,
                role="covariate",
                level=level,
                n=count,
                share_missing=recoding.share_missing,
                mean=count / counts.sum(),
            )


def _by_arm(study: Study, step: str, rows: Bools) -> Iterator[FlowStep]:
    counts = np.bincount(study.arm[study.unit[rows]], minlength=len(study.arms))
    return (
        FlowStep(step=step, arm=arm.label, rows=count) for arm, count in zip(study.arms, counts, strict=True)
    )


def _numeric(name: str, role: str, column: Column, at: Location) -> VariableSummary:
    seen = column.numbers(at)[~column.missing]
    summary = {"variable": name, "role": role, "n": len(seen), "share_missing": column.missing.mean()}
    if len(seen) < 2:
        return VariableSummary(**summary)
    lower, median, upper = np.quantile(seen, (0.25, 0.5, 0.75))
    return VariableSummary(
        **summary,
        mean=seen.mean(),
        sd=seen.std(ddof=1),
        lower_quartile=lower,
        median=median,
        upper_quartile=upper,
    )
