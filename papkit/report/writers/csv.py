"""A CSV file for each table of the results, at full precision."""

import csv
import io
import re

from papkit.report.document import Banner, DataTable, Value
from papkit.report.text import printable
from papkit.report.writers.edition import Edition
from papkit.report.writers.names import Names

_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?([eE][-+]?\d+)?")


def write(edition: Edition) -> dict[str, bytes]:
    names, document = Names(), edition.document
    return {
        f"tables/{names.safe(table.id, 'table')}.csv": _file(table, document.banner)
        for table in document.data
    }


def _file(table: DataTable, banner: Banner | None) -> bytes:
    # The mark is a column, so that the file still reads as a plain table, and each row carries it along.
    heading, mark = ([banner.label.lower()], [banner.label]) if banner else ([], [])
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow([*heading, *map(_cell, table.columns)])
    writer.writerows([*mark, *map(_cell, row)] for row in table.rows)
    text = file.getvalue()
    # Excel reads UTF-8 only after a byte-order mark.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _cell(value: Value) -> Value:
    if isinstance(value, bool):
        return "true" if value else "false"
    if not isinstance(value, str):
        return value
    text = printable(value)
    could_run = text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text)
    return f"'{text}" if could_run else text
