"""The arms in the data, matched with those that the plan names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from papkit.data.dataset import Dataset
from papkit.design.units import Units, first_mixed, first_rows
from papkit.errors import DataError, PlanError
from papkit.plan.fields import canonical_label
from papkit.plan.loaded import LoadedPlan
from papkit.stats.arrays import Codes
from papkit.words import counted, quoted

MAX_ARMS = 100


@dataclass(frozen=True)
class Arm:
    label: str
    text: str
    """Its value label in a Stata or SPSS file, else `label`."""

    def is_called(self, name: str) -> bool:
        return name in (self.label, canonical_label(self.text))


def find_arms(plan: LoadedPlan, dataset: Dataset, units: Units) -> tuple[tuple[Arm, ...], Codes]:
    """The arms, control first and the rest sorted, and each unit's place among them."""
    design, at = plan.stated.design, plan.at("design", "treatment")
    column = dataset.column(design.treatment, at).take(units.rows)
    found = column.categories(at)
    arms = _arms(found.labels, column.value_labels)
    _check_stated(plan, dataset, arms, found.codes, units.rows)
    if not 2 <= len(arms) <= MAX_ARMS:
        raise DataError(
            at,
            f"`{design.treatment}` has {counted(len(arms), 'value')} among the study's rows "
            f"({quoted(found.labels, most=3)}), but a study has from 2 to {MAX_ARMS} arms.",
            "Name the column of assigned arms, and check that `sample` keeps them all.",
        )
    if units.ids is not None and (row := first_mixed(found.codes, units.unit)) is not None:
        both = quoted(found.labels[code] for code in found.codes[row - 1 : row + 1])
        raise DataError(
            dataset.locate(int(units.rows[row])),
            f"Unit `{units.ids[units.unit[row]]}` has two arms in `{design.treatment}`, {both}.",
            "`design.unit` names what was assigned as a whole. Correct the data; or, if ids restart in each "
            "block, state `unit: [block, id]` with your columns.",
        )
    control = _control(plan, arms)
    order = [control, *(index for index in range(len(arms)) if index != control)]
    place = np.argsort(order).astype(np.int8)
    return tuple(arms[index] for index in order), place[found.codes[first_rows(units.unit)]]


def index_of(arms: Sequence[Arm], name: str) -> int | None:
    """The arm that the plan means by this name: a code comes before a value label."""
    by_label = [index for index, arm in enumerate(arms) if arm.label == name]
    return next(iter(by_label or [index for index, arm in enumerate(arms) if arm.is_called(name)]), None)


def _arms(labels: Sequence[str], texts: Mapping[str, str]) -> list[Arm]:
    return [Arm(label, texts.get(label, label)) for label in labels]


def _check_stated(plan: LoadedPlan, dataset: Dataset, arms: list[Arm], codes: Codes, rows: Codes) -> None:
    design = plan.stated.design
    key, stated = ("arms", design.arms) if design.arms else ("shares", tuple(design.shares or ()))
    for code, arm in enumerate(arms):
        if stated and not any(arm.is_called(name) for name in stated):
            stray = rows[codes == code]
            raise DataError(
                dataset.locate(int(stray.min())),
                f"`{design.treatment}` is `{arm.label}` in {counted(len(stray), 'row')}, "
                f"but `design.{key}` lists only {quoted(stated)}.",
                f"Correct the data, add the arm to `design.{key}`, or leave those rows out with `sample`.",
            )


def _control(plan: LoadedPlan, arms: list[Arm]) -> int:
    design = plan.stated.design
    control = index_of(arms, design.control or "0")
    if control is not None:
        return control
    choices = quoted((arm.label for arm in arms), "or", most=10)
    if design.control is None:
        raise PlanError(
            plan.at("design", "treatment"),
            f"`{design.treatment}` has no arm `0`, so it is not clear which arm is the control.",
            f"Add `control:` to `design`, with one of {choices}.",
        )
    raise PlanError(
        plan.at("design", "control"),
        f"No row of the study has `{design.control}` in `{design.treatment}`.",
        f"The control arm must be one of {choices}.",
    )
