"""The figures as PNG files, for slides and word processors."""

from papkit.report.writers.edition import Edition


def write(edition: Edition) -> dict[str, bytes]:
    return edition.figure_files("png")
