"""Small tables and plans for the tests of reading."""

from pathlib import Path
from typing import Any

import numpy as np

from papkit.data.dataset import Dataset, load_dataset
from papkit.plan.load import plan_from_mapping
from papkit.plan.loaded import LoadedPlan


def plan_using(*columns: str, folder: Path = Path(), **keys: Any) -> LoadedPlan:
    """A plan with the treatment `z` and the outcome `y`, which also uses these columns."""
    plan = {"papkit": 1, "analyses": [{"outcome": "y"}], **keys}
    plan["design"] = {"treatment": "z", **keys.get("design", {})}
    if columns:
        plan["baseline"] = list(columns)
    return plan_from_mapping(plan, folder=folder)


def read_text(folder: Path, content: str | bytes, *columns: str, **keys: Any) -> Dataset:
    path = folder / "data.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return load_dataset(plan_using(*columns, folder=folder, **keys), path)


def numbers(dataset: Dataset, name: str) -> list[float | None]:
    return [None if np.isnan(value) else value for value in dataset.column(name, None).numbers(None).tolist()]


def labels(dataset: Dataset, name: str, *, ids: bool = False) -> list[str | None]:
    column = dataset.column(name, None)
    found = column.identifiers(None) if ids else column.categories(None)
    return [None if code < 0 else found.labels[code] for code in found.codes]


def said(dataset: Dataset) -> str:
    """All of its decisions and warnings."""
    return "\n".join(getattr(note, "reason", None) or note.message for note in dataset.notes())
