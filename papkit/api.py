"""papkit from Python. Every command imports this module, so it imports the rest only when called."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any
from warnings import warn

if TYPE_CHECKING:
    from os import PathLike

    from matplotlib.figure import Figure
    from pandas import DataFrame

    from papkit.workflow.save import Run


def run(
    plan: str | PathLike[str] | Mapping[str, Any],
    data: str | PathLike[str] | DataFrame,
    *,
    mock: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> RunResults:
    """Run a plan on data, as `papkit run` does, but write nothing.

    `plan` is the path of a YAML file, which is compared with the lock beside it, or a mapping with the same
    keys, whose paths are relative to the working directory. `data` is a path or a DataFrame.
    With `mock`, noise stands in for the outcomes. `workers` (default: the usable cores) and `scheduler`
    (a Dask cluster's address) change no result.

    Raises `PlanError` or `DataError`, or else their base `PapkitError`.
    """
    from papkit.permutation.execution import Execution
    from papkit.workflow.python import compute_from

    computed = compute_from(plan, data, mock, Execution(workers, scheduler))
    for notice in computed.asides:
        warn(notice.message, stacklevel=2)
    return RunResults(computed)


class RunResults:
    """What `run` found.

    Each table of results.json is an attribute that gives a DataFrame: `estimates`, `tests`, `contrasts`,
    `bounds`, `balance`, `decisions`, `warnings`, `deviations` and so on. Its other fields, such as
    `provenance`, give plain values.
    """

    def __init__(self, run: Run) -> None:
        self._run = run

    def __getattr__(self, name: str) -> Any:
        from papkit.results.results import TABLES, Results
        from papkit.workflow.python import table_frame

        if name not in Results.model_fields:
            raise AttributeError(f"Results have no `{name}`. Their tables are {', '.join(TABLES)}.")
        if name in TABLES:
            return table_frame(self._run.results, name)
        return self._run.results.model_dump(mode="json", include={name})[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *type(self._run.results).model_fields]

    def figures(self) -> dict[str, Figure]:
        """The report's figures by name, newly drawn on Matplotlib figures that pyplot does not manage."""
        from papkit.workflow.python import figures

        return figures(self._run.results)

    def to_json(self) -> str:
        """The text of results.json."""
        return self._run.results.to_json()

    def write(
        self,
        out: str | PathLike[str],
        formats: str | Iterable[str] = (),
        *,
        templates: str | PathLike[str] | None = None,
    ) -> Path:
        """Write a report version under `out`, as `papkit run --out` does, and return its folder.

        `formats` adds any of `pdf`, `docx`, `latex`, `xlsx` and `png` to the HTML, Markdown and CSV files.
        """
        from papkit.workflow.run import check_request
        from papkit.workflow.save import save_report

        directory = Path(out).expanduser()
        wanted = (formats,) if isinstance(formats, str) else tuple(formats)
        own = None if templates is None else Path(templates).expanduser()
        check_request(directory, wanted, own)
        saved = save_report(self._run, directory, wanted, own)
        for warning in saved.warnings:
            warn(warning, stacklevel=2)
        return saved.folder

    def __repr__(self) -> str:
        from papkit.workflow.python import summary_text

        return summary_text(self._run.results)

    def _repr_html_(self) -> str:
        from papkit.workflow.python import summary_html

        return summary_html(self._run.results)
