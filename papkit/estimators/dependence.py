"""Which expressions change when a column is given other values."""

from collections.abc import Collection

import numpy as np

from papkit.data.column import Column
from papkit.data.dataset import Dataset
from papkit.plan.columns import reached
from papkit.plan.expressions import parse
from papkit.plan.loaded import LoadedPlan
from papkit.plan.models import Plan
from papkit.plan.nodes import Call, Name, walk
from papkit.stats.arrays import Codes

STUDY_WIDE = ("zscore", "winsorize")
"""The functions whose value in one row depends on the other rows."""


def derived_from(plan: Plan, *names: str) -> frozenset[str]:
    """The names, and the variables that are computed from them."""
    found = set(names)
    for variable, text in plan.variables.items():
        if found.intersection(parse(text).columns):
            found.add(variable)
    return frozenset(found)


def uses(expression: str, names: Collection[str]) -> bool:
    return any(name in names for name in parse(expression).columns)


def passes(plan: Plan, expression: str, name: str, functions: Collection[str]) -> bool:
    """Whether the expression, or a variable behind it, hands the column `name` to one of these functions."""
    moving, through = derived_from(plan, name), set[str]()

    def hands_over(text: str) -> bool:
        calls = [node for node, _ in walk(parse(text).tree) if isinstance(node, Call)]
        inside = (node for call in calls if call.function in functions for node, _ in walk(call))
        return uses(text, through) or any(isinstance(node, Name) and node.name in moving for node in inside)

    for variable, text in plan.variables.items():
        if variable != name and hands_over(text):
            through.add(variable)
    return hands_over(expression)


def set_to(
    plan: LoadedPlan, dataset: Dataset, name: str, value: Column, rows: Codes, expression: str
) -> Dataset:
    """The dataset with `name` at one `value` throughout, fit to evaluate the expression on these rows.

    The variables between the two are recomputed. Who is in the study stays as it is.
    """
    changed = held_at(dataset, name, value)
    between = derived_from(plan.stated, name).intersection(reached(plan.stated, parse(expression).columns))
    places = np.zeros(dataset.rows, dtype=np.intp)
    places[rows] = np.arange(len(rows))
    for variable, text in plan.stated.variables.items():
        if variable in between and variable != name:
            column = changed.evaluate(text, plan.at("variables", variable), rows)
            changed = changed.replacing({variable: column.take(places)}, recompute=False)
    return changed


def held_at(dataset: Dataset, name: str, value: Column) -> Dataset:
    """The dataset with `name` at one `value` throughout, and its variables as they were."""
    return dataset.replacing({name: value.take(np.zeros(dataset.rows, dtype=np.intp))}, recompute=False)
