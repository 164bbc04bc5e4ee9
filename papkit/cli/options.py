"""The arguments and options that commands share."""

import os
from pathlib import Path
from typing import Annotated

import typer

from papkit.errors import PapkitError

_PLAN_SUFFIXES = (".yaml", ".yml")
_DATA_SUFFIXES = (".csv", ".tsv", ".gz", ".dta", ".sav", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".rds")
_DATA = "The data: CSV, TSV, Stata, SPSS, Excel, ODS, Parquet or R's .rds."

PlanArgument = Annotated[
    Path, typer.Argument(metavar="PLAN", help="The plan, a YAML file.", show_default=False)
]
DataArgument = Annotated[Path, typer.Argument(metavar="DATA", help=_DATA, show_default=False)]
OptionalData = Annotated[Path | None, typer.Argument(metavar="DATA", help=_DATA, show_default=False)]

Json = Annotated[bool, typer.Option("--json", help="Print the results as JSON.")]
Workers = Annotated[
    int | None,
    typer.Option(min=1, max=4096, metavar="N", help="Cores to draw on. Default: all that are usable."),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Draw on the Dask cluster at this address.")
]
Formats = Annotated[
    list[str] | None,
    typer.Option(
        "--format", metavar="FORMAT", help="Also write pdf, docx, latex, xlsx or png. Can be repeated."
    ),
]
Templates = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Templates that replace papkit's own, by name.")
]
Units = Annotated[
    int | None, typer.Option(min=2, metavar="N", help="In place of data: the units of assignment.")
]
ClusterSize = Annotated[int, typer.Option(min=1, metavar="M", help="With --units: the rows in each unit.")]


def is_data(path: Path) -> bool:
    return path.suffix.lower() in _DATA_SUFFIXES


def check_order(plan: Path, data: Path | None) -> None:
    """Refuse a data file in the plan's place, or the other way round."""
    data_is_plan = data is not None and data.suffix.lower() in _PLAN_SUFFIXES
    if data_is_plan and plan.suffix.lower() not in _PLAN_SUFFIXES:
        raise PapkitError(None, "The arguments are swapped: the plan comes first.", f"Write `{data} {plan}`.")
    if is_data(plan):
        raise PapkitError(
            None, f"`{plan}` is a data file, and the plan comes first.", "Name a YAML file before it."
        )
    if data_is_plan:
        raise PapkitError(
            None, f"`{data}` is a plan, and stands in the place of the data.", "Give one plan at a time."
        )


def shown(path: Path) -> str:
    """A path as one would type it in the current folder."""
    try:
        return str(Path(os.path.abspath(path)).relative_to(Path.cwd()))
    except (ValueError, OSError):
        return str(path)
