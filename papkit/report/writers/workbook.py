"""An Excel workbook: a sheet for each printed table and each table of the results, numbers as numbers."""

import io
import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import xlsxwriter

from papkit.report.document import DataTable, Table, Value
from papkit.report.text import printable
from papkit.report.writers.edition import Edition
from papkit.report.writers.fitting import ems, measure
from papkit.report.writers.grid import NUMBER, Entry, Line, grid
from papkit.report.writers.names import Names

_LONGEST_SHEET_NAME = 31
_WIDEST_COLUMN = 60
_CHARACTERS_PER_EM = 2.3
_LINE_POINTS = 15


def write(edition: Edition) -> dict[str, bytes]:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as workbook:
        document = edition.document
        workbook.set_properties({"title": printable(document.title), "created": datetime(2000, 1, 1)})
        book = _Book(edition, workbook)
        names = Names("contents", "history")  # Excel keeps the second for itself.
        printed = {edition.place(table).label: table for table in edition.tables}
        data = {names.safe(table.id, "table", _LONGEST_SHEET_NAME): table for table in document.data}
        captions = {name: edition.plain(table.caption) for name, table in printed.items()}
        book.contents(captions | dict.fromkeys(data, "A table of the results, at full precision"))
        for name, table in printed.items():
            book.printed_table(name, table)
        for name, rows in data.items():
            book.data_table(name, rows)
    return {f"{edition.stem}.xlsx": file.getvalue()}


class _Book:
    def __init__(self, edition: Edition, workbook: Any) -> None:
        self.edition = edition
        self.workbook = workbook
        self.banner = edition.document.banner
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}

    def contents(self, captions: dict[str, str]) -> None:
        sheet = self._sheet("Contents")
        sheet.set_column(0, 0, 24)
        sheet.set_column(1, 1, 100)
        self._put(sheet, 0, 0, self._marked(self.edition.document.title), bold=True, font_size=14)
        self._put(sheet, 1, 0, self.edition.plain(self.edition.document.subtitle or ""))
        for row, (name, caption) in enumerate(captions.items(), start=3):
            sheet.write_url(row, 0, f"internal:'{name}'!A1", string=name)
            self._put(sheet, row, 1, caption, text_wrap=True)

    def printed_table(self, name: str, table: Table) -> None:
        sheet, cells = self._sheet(name), grid(self.edition, table, minus_signs=False)
        sheet.hide_gridlines(2)
        _, liked = measure(self.edition, cells)
        widths = [min(width * _CHARACTERS_PER_EM + 3, _WIDEST_COLUMN) for width in liked]
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        self._prose(sheet, 0, widths, self._marked(f"{name}. {self.edition.plain(table.caption)}"), bold=True)
        row = 1
        for entries in filter(None, (cells.groups, cells.headings)):
            for entry in entries:
                ruled = entries is cells.headings or bool(entry.text)
                self._entry(sheet, row, entry, top=int(row == 1), bottom=int(ruled), valign="bottom")
            self._fit_row(sheet, row, widths, entries)
            row += 1
        sheet.freeze_panes(row, 0)
        sheet.repeat_rows(1, row - 1)
        for line in cells.lines:
            self._line(sheet, row, line, last=line is cells.lines[-1])
            self._fit_row(sheet, row, widths, line.entries)
            row += 1
        for offset, note in enumerate(table.notes):
            self._prose(sheet, row + offset, widths, self.edition.plain(note), font_size=9)

    def data_table(self, name: str, table: DataTable) -> None:
        sheet = self._sheet(name)
        heading, mark = ((self.banner.label.lower(),), (self.banner.label,)) if self.banner else ((), ())
        rows: list[tuple[Value, ...]] = [(*heading, *table.columns), *((*mark, *row) for row in table.rows)]
        for column, values in enumerate(zip(*rows, strict=True)):
            longest = max(len(value) if isinstance(value, str) else 10 for value in values)
            sheet.set_column(column, column, min(longest + 2, _WIDEST_COLUMN))
            for row, value in enumerate(values):
                self._put(sheet, row, column, value, bold=row == 0, bottom=int(row == 0))
        sheet.freeze_panes(1, 0)

    def _sheet(self, name: str) -> Any:
        sheet = self.workbook.add_worksheet(name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        if self.banner:
            sheet.set_header(f"&C{self.banner.label}")
        return sheet

    def _marked(self, title: str) -> str:
        return f"{self.banner.label}: {title}" if self.banner else title

    def _fit_row(self, sheet: Any, row: int, widths: list[float], entries: Sequence[Entry]) -> None:
        """Spreadsheets do not always fit a row to its text, and never that of merged cells."""
        filled = (
            ems(self.edition, entry.text) * _CHARACTERS_PER_EM / sum(widths[entry.column :][: entry.span])
            for entry in entries
            if not entry.numeric
        )
        if (most := max(filled, default=0)) > 1:
            sheet.set_row(row, _LINE_POINTS * math.ceil(most / 0.8))

    def _prose(self, sheet: Any, row: int, widths: list[float], text: str, **style: Any) -> None:
        """Text across the table's width."""
        if len(widths) > 1:
            sheet.merge_range(row, 0, row, len(widths) - 1, "", self._format({}))
        self._fit_row(sheet, row, widths, [Entry(text, 0, len(widths))])
        self._put(sheet, row, 0, text, text_wrap=True, valign="top", **style)

    def _line(self, sheet: Any, row: int, line: Line, *, last: bool) -> None:
        style: dict[str, Any] = {
            "bold": line.strong,
            "italic": line.kind == "panel",
            "top": int(line.ruled),
            "bottom": int(last),
        }
        # Beside a label that wraps, an estimate stays next to its standard error.
        style["valign"] = "bottom" if any(entry.rows > 1 for entry in line.entries) else "top"
        for entry in line.entries:
            self._entry(sheet, row, entry, indent=int(line.indent and entry.column == 0), **style)

    def _entry(self, sheet: Any, row: int, entry: Entry, **style: Any) -> None:
        text = self.edition.plain(entry.text)
        style |= {"align": entry.align, "text_wrap": not entry.numeric}
        if entry.span > 1:
            sheet.merge_range(row, entry.column, row, entry.column + entry.span - 1, "", self._format(style))
        value, shown = _stored(entry, text)
        self._put(sheet, row, entry.column, value, num_format=shown, **style)

    def _put(self, sheet: Any, row: int, column: int, value: Value, **style: Any) -> None:
        """Each type has its own method, as `write` would make a formula or a link of some strings."""
        format = self._format(style)
        if value is None or value == "":
            sheet.write_blank(row, column, None, format)
        elif isinstance(value, bool):
            sheet.write_boolean(row, column, value, format)
        elif not isinstance(value, str):
            sheet.write_number(row, column, value, format)
        elif (text := printable(value)).startswith("<r>"):  # XlsxWriter takes this for its own XML.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], format)
        else:
            sheet.write_string(row, column, text, format)

    def _format(self, style: dict[str, Any]) -> Any:
        key = tuple(sorted((name, value) for name, value in style.items() if value))
        if key not in self._formats:
            self._formats[key] = self.workbook.add_format(dict(key))
        return self._formats[key]


def _stored(entry: Entry, text: str) -> tuple[Value, str]:
    """What a cell holds, and the number format that shows it as printed. A bound such as <0.001 is text."""
    number = NUMBER.fullmatch(text) if entry.numeric else None
    if number is None:
        return (
            (entry.value, "0.00E+00")
            if entry.value is not None and "e" in text and " " not in text
            else (text, "")
        )
    digits = text.strip("()[]%*†")
    if digits[0] in "<>":
        return text, ""
    percent = "%" in text
    typed = float(digits.replace(",", "").replace("−", "-")) / (100 if percent else 1)
    places = len(digits.partition(".")[2])
    shown = ("#,##0" if "," in digits else "0") + ("." + "0" * places) * (places > 0) + "%" * percent
    before, _, after = text.replace("%", "").partition(digits)
    if before or after:
        shown = f'"{before}"{shown}"{after}";"{before}"-{shown}"{after}"'
    return typed if entry.value is None else entry.value, shown
