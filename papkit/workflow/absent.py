"""The plan's columns that the data lack."""

from collections.abc import Iterator
from contextlib import contextmanager

from papkit.data.dataset import Dataset
from papkit.errors import Fault, PapkitError
from papkit.plan.columns import file_columns, names_in, outcome_columns, reached
from papkit.plan.loaded import LoadedPlan
from papkit.plan.uses import covariate_uses, other_uses, study_uses
from papkit.plan.vocabulary import closest
from papkit.results.notes import Notice

# A blind run does without these, or takes them from another table.
_NOT_NEEDED_YET = ("design.received", "exclude", "covariance_model.fit_on")


@contextmanager
def all_absent_columns(loaded: LoadedPlan, dataset: Dataset) -> Iterator[None]:
    """Work stops at the first absent column. If it does, name the others too."""
    try:
        yield
    except PapkitError as error:
        absent = {fault.message: fault for fault in reversed(list(_faults(loaded, dataset)))}
        if not absent:
            raise
        faults = [*absent.values(), *(fault for fault in error.faults if fault.message not in absent)]
        raise type(error).of(sorted(faults, key=_position)) from None


def near_misses(loaded: LoadedPlan, dataset: Dataset) -> Iterator[Notice]:
    """An outcome may be absent because it is not in yet, or because its name is misspelt."""
    used = {name.casefold() for name in file_columns(loaded)}
    spare = [name for name in dataset.names if name.casefold() not in used]
    for name in file_columns(loaded):
        if not dataset.has(name) and (close := closest(name, spare, 0.8)):
            yield Notice(
                topic="columns", message=f"{dataset.file} has no column `{name}`. Did you mean `{close}`?"
            )


def _faults(loaded: LoadedPlan, dataset: Dataset) -> Iterator[Fault]:
    uses = list(study_uses(loaded))
    for settings in loaded.analyses:
        uses += [*covariate_uses(loaded, settings), *other_uses(loaded, settings)]
    plan = loaded.stated
    later = {*outcome_columns(loaded), plan.design.treatment}
    for use in uses:
        for name in names_in(use.text):
            if use.key in _NOT_NEEDED_YET or dataset.has(name) or later.intersection(reached(plan, [name])):
                continue
            try:
                dataset.column(name, use.at)
            except PapkitError as error:
                yield from error.faults


def _position(fault: Fault) -> tuple[str, int, int]:
    return (fault.at.file, fault.at.line or 0, fault.at.column or 0) if fault.at else ("", 0, 0)
