"""Small tables and plans for the tests of reading."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

from papkit.data import shortcuts
from papkit.data.categories import Categories
from papkit.data.dataset import Dataset, load_dataset
from papkit.data.formats import bulk
from papkit.errors import PapkitError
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


def readings(folder: Path, content: bytes) -> object:
    """All that can be seen of a table: each reading of each column, or the message that refuses it."""

    def outcome(read: Callable[[], Any]) -> object:
        try:
            found = read()
        except PapkitError as error:
            return str(error)
        if isinstance(found, Categories):
            return found.codes.tolist(), tuple(found.labels)
        return repr((found + 0.0).tolist()) if isinstance(found, np.ndarray) else found

    def everything() -> object:
        dataset = read_text(folder, content, "w", design={"unit": "x"})
        seen = [dataset.sources(), dataset.notes(), dataset.origin.lines.tolist()]
        for name, column in dataset.given.items():
            methods = [column.numbers, column.categories, column.is_categorical]
            methods += [column.identifiers] if name == "x" else []
            seen += [outcome(partial(method, None)) for method in methods]
        return seen

    return outcome(everything)


def check_any_table(folder: Path, content: bytes) -> None:
    """It gives a table or an error of ours, and the shortcuts for large files change nothing."""
    careful = readings(folder, content)
    with mock.patch.object(bulk, "MIN_BYTES", 0), mock.patch.object(shortcuts, "_MANY", 1):
        assert readings(folder, content) == careful
