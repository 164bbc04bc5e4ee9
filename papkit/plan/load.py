"""Loads a plan and its SOP, and reports all their faults at once."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from papkit.errors import Fault, PlanError
from papkit.plan.canonical import stated_values
from papkit.plan.checks import check
from papkit.plan.loaded import LoadedPlan
from papkit.plan.models import Plan
from papkit.plan.reader import Reader
from papkit.plan.shapes import keys_of
from papkit.plan.sop import Sop
from papkit.plan.text import read_text
from papkit.plan.tree import Tree, tree_of_mapping, tree_of_yaml

DEFAULT_SOP = "green-lab"


def load_plan(path: str | Path) -> LoadedPlan:
    """Raises `PlanError`."""
    path = Path(path)
    text = read_text(path)
    return _load(tree_of_yaml(text, path.name), path.parent, text, None)


def plan_from_mapping(
    mapping: Mapping[str, Any], *, folder: Path, file: str = "plan", sop: Sop | None = None
) -> LoadedPlan:
    """As `load_plan`. Given `sop`, no SOP file is read."""
    loaded = _load(tree_of_mapping(mapping, file), folder, "", sop)
    return replace(
        loaded, text=yaml.safe_dump(stated_values(loaded.stated), sort_keys=False, allow_unicode=True)
    )


@cache
def default_sop() -> Sop:
    return Sop.model_validate(_sop_values(Path(__file__).with_name(f"{DEFAULT_SOP}.yaml")))


def _load(tree: Tree, folder: Path, text: str, sop: Sop | None) -> LoadedPlan:
    reader = Reader(keys_of(Plan))
    values = reader.read(tree)
    faults = reader.faults
    try:
        plan = Plan.model_validate({"papkit": 1, **values})
    except ValidationError:
        # The reader has left out something required, and has said why.
        raise _in_order(faults, tree.at.file) from None
    loaded = LoadedPlan(plan, sop or default_sop(), tree.at.file, folder, text, reader.positions)
    if sop is None and plan.sop != DEFAULT_SOP:
        try:
            loaded = replace(loaded, sop=_own_sop(loaded))
        except PlanError as error:
            faults.extend(error.faults)
    faults.extend(check(loaded, complete=reader.complete))
    if faults:
        raise _in_order(faults, loaded.file)
    return loaded


def _own_sop(loaded: LoadedPlan) -> Sop:
    path = loaded.folder / loaded.stated.sop
    if not os.path.isfile(path):
        fix = f"State `{DEFAULT_SOP}`, or the path of a lab's own file, relative to the plan."
        raise PlanError(loaded.at("sop"), f"There is no SOP file `{loaded.stated.sop}`.", fix)
    # A changed procedure must not go by the name and version of the one that it overrides.
    identity = {"name": path.stem, "version": "unversioned"}
    return Sop.model_validate({**default_sop().model_dump(), **identity, **_sop_values(path)})


def _sop_values(path: Path) -> dict[str, Any]:
    reader = Reader(replace(keys_of(Sop), required=()))
    values = reader.read(tree_of_yaml(read_text(path), path.name))
    if reader.faults:
        raise PlanError.of(reader.faults)
    return values


def _in_order(faults: Iterable[Fault], file: str) -> PlanError:
    def position(fault: Fault) -> tuple[bool, int, int]:
        at = fault.at
        return (True, 0, 0) if at is None else (at.file != file, at.line or 0, at.column or 0)

    return PlanError.of(sorted(faults, key=position))
