"""Sorts a run's rows into the tables of its Results."""

import hashlib
import platform
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import metadata
from pathlib import PurePath
from typing import Any, get_args

from papkit.analysis.describe import design_summary
from papkit.design.study import Study
from papkit.plan.canonical import plan_hash
from papkit.plan.columns import file_columns
from papkit.results.base import Row
from papkit.results.provenance import Provenance
from papkit.results.results import TABLES, Results
from papkit.version import __version__

_TABLE_OF = {get_args(Results.model_fields[name].annotation)[0]: name for name in TABLES}


def of_analysis(name: str, rows: Iterable[Row]) -> Iterator[Row]:
    return (
        row.model_copy(update={"analysis": name}) if "analysis" in type(row).model_fields else row
        for row in rows
    )


def gather(study: Study, rows: Iterable[Row], *, mock: bool) -> Results:
    tables: dict[str, Any] = {name: [] for name in TABLES}
    for row in rows:
        tables[_TABLE_OF[type(row)]].append(row)
    for name in ("decisions", "warnings", "departures"):
        tables[name] = list(dict.fromkeys(tables[name]))
    stated, dataset = study.plan.stated, study.dataset
    used = [name for name in file_columns(study.plan) if dataset.has(name)]
    value_labels = {name: dict(dataset.value_labels(name)) for name in used}
    return Results(
        mock=mock,
        title=stated.title,
        authors=stated.authors,
        description=stated.description,
        study=stated.study.model_dump(exclude_none=True),
        labels={**{name: dataset.labels[name] for name in used if name in dataset.labels}, **stated.labels},
        definitions=stated.variables,
        value_labels={name: labels for name, labels in value_labels.items() if labels},
        design=design_summary(study),
        provenance=_provenance(study),
        **tables,
    )


def _provenance(study: Study) -> Provenance:
    plan, tables = study.plan, study.dataset.sources()
    return Provenance(
        plan_file=PurePath(plan.file).name,
        plan_sha256=plan_hash(plan),
        data_sha256=hashlib.sha256("".join(table.sha256 for table in tables).encode()).hexdigest(),
        tables=tables,
        sop=plan.sop.name,
        sop_version=plan.sop.version,
        papkit=__version__,
        libraries=_libraries(),
    )


@cache
def _libraries() -> dict[str, str]:
    """Those that can move a number. Asking the metadata spares a small run the import of pandas."""
    return {
        "python": platform.python_version(),
        **{name: metadata.version(name) for name in ("numpy", "scipy", "pandas")},
    }
