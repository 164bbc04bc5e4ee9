"""The files of a report."""

from collections.abc import Iterable
from pathlib import Path

from papkit.report.content import report_document
from papkit.report.write import Rendered, render
from papkit.results.changes import Changes
from papkit.results.results import Results

_ALWAYS = ("html", "md", "csv")


def report_files(
    results: Results, changes: Changes | None, formats: Iterable[str] = (), templates: Path | None = None
) -> Rendered:
    """HTML, Markdown, the figures and a CSV file for each table, and whatever `formats` adds."""
    every = tuple(dict.fromkeys((*_ALWAYS, *formats)))
    return render(report_document(results, changes), every, stem="report", templates=templates)
