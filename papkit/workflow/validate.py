"""`papkit validate`: what can be said of a plan, and of its data, before any outcome is seen."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from papkit.plan.cautions import cautions
from papkit.plan.columns import file_columns
from papkit.plan.departures import departures
from papkit.plan.load import load_plan
from papkit.plan.loaded import LoadedPlan
from papkit.results.notes import Departure, Notice
from papkit.results.results import Results


@dataclass(frozen=True)
class Validation:
    loaded: LoadedPlan
    departures: tuple[Departure, ...]
    warnings: tuple[Notice, ...]
    columns: Mapping[str, bool | None]
    """Whether the data have each column that the plan uses; `None` without data."""
    preview: Results | None = None


def validate_plan(plan_path: Path, data_path: Path | None = None) -> Validation:
    loaded = load_plan(plan_path)
    if data_path is None:
        return Validation(loaded, departures(loaded), cautions(loaded), dict.fromkeys(file_columns(loaded)))
    from papkit.analysis.run import preview
    from papkit.data.dataset import load_dataset
    from papkit.workflow.absent import all_absent_columns, near_misses
    from papkit.workflow.unnamed_clusters import unnamed_clusters

    dataset = load_dataset(loaded, data_path)
    with all_absent_columns(loaded, dataset):
        results = preview(loaded, dataset)
    columns = {name: dataset.has(name) for name in file_columns(loaded)}
    warnings = (*near_misses(loaded, dataset), *results.warnings, *unnamed_clusters(dataset, data_path))
    return Validation(loaded, results.departures, warnings, columns, results)
