"""A plan and its data in, Results out."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from papkit.analysis import describe
from papkit.analysis.assign import check_assignment
from papkit.analysis.balance import balance
from papkit.analysis.families import Family, families
from papkit.analysis.fitting import Fitted, OutcomeRefusal
from papkit.analysis.gather import gather, of_analysis
from papkit.analysis.indices import with_indices
from papkit.analysis.mock import rehearse
from papkit.analysis.one import decide, estimate
from papkit.analysis.queue import Item, Queue, rows_of
from papkit.data.dataset import Dataset
from papkit.design.cautions import design_cautions
from papkit.design.study import Study, build_study
from papkit.errors import PapkitError
from papkit.permutation.execution import Execution
from papkit.plan.cautions import cautions
from papkit.plan.departures import departures
from papkit.plan.loaded import LoadedPlan
from papkit.plan.resolve import Settings
from papkit.results.base import Row
from papkit.results.description import AnalysisSummary, ArmSummary, BlockCount, FlowStep
from papkit.results.findings import Estimate
from papkit.results.notes import Decision, Departure, Notice
from papkit.results.results import Results
from papkit.sop.checks import balance_recodings
from papkit.sop.recoding import Recoding

# With the counts in hand, the rules say for themselves whether these keys depart from the SOP.
_SETTLED_BY_COUNTS = ("estimator", "block_method")
_DESCRIBING = (AnalysisSummary, ArmSummary, BlockCount, FlowStep, Decision, Notice, Departure)


@dataclass(frozen=True, eq=False)
class _Opened:
    study: Study
    analyses: tuple[Settings, ...]
    assigned: bool
    """False where a mock run drew the treatment."""
    rows: tuple[Row, ...]


def analyse(
    plan: LoadedPlan,
    dataset: Dataset,
    execution: Execution,
    *,
    mock: bool = False,
    only: Collection[str] | None = None,
) -> Results:
    """`only` names the analyses to run, and leaves out the tests of the whole study."""
    opened, queue = _open(plan, dataset, mock, only), Queue()
    study, items, primaries, errors = opened.study, {}, list[Fitted](), list[PapkitError]()
    stated = {settings.name: settings for settings in plan.analyses}
    for settings in opened.analyses:
        try:
            decided = decide(study, settings, stated[settings.name], outcomes_known=True)
            primary, found = estimate(decided, queue)
        except PapkitError as error:
            errors.append(error)
            continue
        primaries.append(primary)
        items[settings.name] = [*decided.rows, *found]
    _raise_all(errors)
    whole_study = list(_study_checks(study, queue, opened.assigned)) if only is None else []
    corrections = list(families(primaries, queue))
    covariates: list[Recoding] = [r for fitted in primaries for r in fitted.specification.recodings]
    variables = describe.variable_summaries(
        study, opened.analyses, [*covariates, *balance_recodings(study)] if only is None else covariates
    )
    described = [*opened.rows, *variables]
    queue.run(execution)
    rows = [row for name, found in items.items() for row in of_analysis(name, rows_of(found))]
    return gather(
        study, [*_notes(opened), *described, *rows_of(whole_study), *_corrected(rows, corrections)], mock=mock
    )


def preview(plan: LoadedPlan, dataset: Dataset) -> Results:
    """The design and each decision. Models are fitted to noise, only to meet their refusals now."""
    opened, queue = _open(plan, dataset, mock=True, only=None), Queue(drawing=False)
    rows, primaries, errors = list[Row](), list[Fitted](), list[PapkitError]()
    for settings, stated in zip(opened.analyses, plan.analyses, strict=True):
        try:
            decided = decide(opened.study, settings, stated, outcomes_known=False)
            rows += of_analysis(settings.name, decided.rows)
            primaries.append(estimate(decided, queue)[0])
        except OutcomeRefusal as error:
            message = f"This model fails on noise, and may on the real outcome too. {error.faults[0].message}"
            rows.append(Notice(analysis=settings.name, topic="estimator", message=message))
        except PapkitError as error:
            errors.append(error)
    _raise_all(errors)
    rows += (row for row in balance(opened.study, queue) if isinstance(row, Decision))
    rows += (note for family in families(primaries, queue) for note in family.notes)
    every = (*_notes(opened), *(row for row in opened.rows if not isinstance(row, Notice)), *rows)
    return gather(opened.study, (row for row in every if isinstance(row, _DESCRIBING)), mock=True)


def check_balance(plan: LoadedPlan, dataset: Dataset, execution: Execution) -> Results:
    study, queue = build_study(plan, dataset), Queue()
    items = [*_description(study), *design_cautions(study), *_study_checks(study, queue, assigned=True)]
    queue.run(execution)
    return gather(study, [*study.dataset.notes(), *rows_of(items)], mock=False)


def _open(plan: LoadedPlan, dataset: Dataset, mock: bool, only: Collection[str] | None) -> _Opened:
    analyses, assigned, rows = plan.analyses, True, list[Row]()
    if mock:
        rehearsal = rehearse(plan, dataset)
        dataset, analyses, assigned = rehearsal.dataset, rehearsal.analyses, not rehearsal.drew_treatment
        rows += rehearsal.decisions
    analyses = tuple(settings for settings in analyses if only is None or settings.name in only)
    study, indices = with_indices(build_study(plan, dataset), {settings.outcome for settings in analyses})
    return _Opened(study, analyses, assigned, (*rows, *_description(study), *indices))


def _description(study: Study) -> Iterator[Row]:
    yield from describe.arm_summaries(study)
    yield from describe.block_counts(study)
    yield from describe.study_flow(study)


def _notes(opened: _Opened) -> Iterator[Row]:
    """Asked for last, since reading a column can add to the dataset's notes."""
    plan, names = opened.study.plan, {None, *(settings.name for settings in opened.analyses)}
    yield from opened.study.dataset.notes()
    yield from design_cautions(opened.study)
    yield from (notice for notice in cautions(plan) if notice.analysis in names)
    yield from (
        found for found in departures(plan) if found.analysis in names and found.key not in _SETTLED_BY_COUNTS
    )


def _study_checks(study: Study, queue: Queue, assigned: bool) -> Iterator[Item]:
    if assigned:
        yield from check_assignment(study)
    yield from balance(study, queue)


def _corrected(rows: list[Row], corrections: Sequence[Family]) -> Iterator[Row]:
    """The rows, with each family's adjusted p-values and the method that gave them."""
    members = {(row.analysis, row.arm): row for row in rows if isinstance(row, Estimate) and row.is_overall()}
    adjusted = {
        id(members[member]): p for family in corrections for member, p in family.adjusted(members).items()
    }
    methods = {family.name: family.method for family in corrections}
    for row in rows:
        if id(row) in adjusted:
            yield row.model_copy(update={"p_adjusted": adjusted[id(row)]})
        elif isinstance(row, AnalysisSummary) and row.family is not None:
            yield row.model_copy(update={"multiple_testing": methods[row.family]})
        else:
            yield row
    yield from (note for family in corrections for note in family.notes)


def _raise_all(errors: Sequence[PapkitError]) -> None:
    if errors:
        raise type(errors[0]).of(fault for error in errors for fault in error.faults)
