"""What the Python interface needs: its arguments made sense of, and results as DataFrames and figures."""

import io
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, get_args

import pandas as pd

from papkit.errors import DataError, PapkitError, PlanError
from papkit.permutation.execution import Execution
from papkit.plan.load import load_plan, plan_from_mapping
from papkit.registry.lock import lock_path_of
from papkit.report.content import report_document
from papkit.report.document import Block, Figure, Section
from papkit.report.figures.render import draw
from papkit.report.write import html_fragment
from papkit.report.writers.edition import Edition
from papkit.results.results import Results
from papkit.words import counted
from papkit.workflow.run import compute
from papkit.workflow.save import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

_NAMES = ("analysis", "model", "arm", "subgroup", "term")
_NUMBERS = ("estimate", "std_error", "conf_low", "conf_high", "p_value", "p_permutation", "p_adjusted", "n")


def compute_from(plan: object, data: object, mock: bool, execution: Execution) -> Run:
    if execution.workers is not None and execution.workers < 1:
        raise PapkitError(None, "`workers` must be at least 1.", "Leave it out to use every core.")
    if isinstance(data, str | PathLike):
        data = Path(data).expanduser()
    elif not isinstance(data, pd.DataFrame):
        raise DataError(None, f"`data` must be a path or a pandas DataFrame, not {type(data).__name__}.")
    if isinstance(plan, Mapping):
        return compute(plan_from_mapping(plan, folder=Path.cwd()), data, mock=mock, execution=execution)
    if not isinstance(plan, str | PathLike):
        raise PlanError(None, f"`plan` must be a path or a mapping, not {type(plan).__name__}.")
    path = Path(plan).expanduser()
    return compute(load_plan(path), data, mock=mock, execution=execution, lock_path=lock_path_of(path))


def table_frame(results: Results, table: str) -> pd.DataFrame:
    """With all its columns even when empty, and with numbers as numbers even where all are missing."""
    fields = get_args(Results.model_fields[table].annotation)[0].model_fields
    frame = pd.DataFrame(
        [row.model_dump(mode="json") for row in getattr(results, table)], columns=list(fields)
    )
    dtypes = {float: "float64", float | None: "float64", int: "int64", int | None: "Int64", bool: "bool"}
    return frame.astype({name: dtypes[f.annotation] for name, f in fields.items() if f.annotation in dtypes})


def figures(results: Results) -> dict[str, "Canvas"]:
    """Under the names of their files in a report."""
    edition = Edition(report_document(results), "report")
    drawn = {edition.place(figure).name: draw(figure, edition.document.banner) for figure in edition.figures}
    for canvas in drawn.values():
        # A notebook shows Matplotlib's figures by itself only once pyplot has been used.
        vars(canvas)["_repr_png_"] = partial(_png, canvas)
    return drawn


def _png(canvas: "Canvas") -> bytes:
    file = io.BytesIO()
    canvas.savefig(file, format="png", dpi=120)
    return file.getvalue()


def summary_html(results: Results) -> str:
    """The report down to the end of its findings, without the figures."""
    document = report_document(results)
    return html_fragment(replace(document, blocks=tuple(_through_findings(document.blocks))))


def _through_findings(blocks: tuple[Block, ...]) -> Iterator[Block]:
    for block in blocks:
        if isinstance(block, Section):
            yield from (inner for inner in block.blocks if not isinstance(inner, Figure))
            return
        yield block


def summary_text(results: Results) -> str:
    frame = table_frame(results, "estimates")
    names = [name for name in _NAMES if name == "analysis" or frame[name].nunique(dropna=False) > 1]
    shown = frame[[*names, *_NUMBERS, "registration"]].dropna(axis="columns", how="all")
    flags = sum(row.flagged for row in results.tests) + sum(row.flagged for row in results.warnings)
    entries = results.provenance.registration.entries
    doubted = any(entry.declaration == "blind" and entry.evidence for entry in entries)
    lines = [
        "MOCK results: noise stands in for the outcomes." if results.mock else results.title,
        shown.to_string(index=False, na_rep="", float_format="{:.4g}".format),
        "A permutation p-value of 0 is too small for the draws to show."
        * any(row.p_permutation == 0 for row in results.estimates),
        "The plan was declared blind despite signs that outcomes had been seen: see .provenance." * doubted,
        f"{counted(flags, 'flag')} in .tests and .warnings; {counted(len(results.deviations), 'deviation')}.",
    ]
    return "\n".join(line for line in lines if line)
