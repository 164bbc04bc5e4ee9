"""Excel and OpenDocument workbooks."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from papkit.data.cells import cell_text
from papkit.data.column import SPREADSHEET, Origin
from papkit.data.formats.header import HEAD_ROWS, Header, find_header, no_header
from papkit.data.formats.raw import LAST_ROWS, LastRow, Note, RawColumn, RawTable, Request, detected, objects
from papkit.data.formats.sheet_errors import overlooked, require_workbook
from papkit.data.spelling import name_key
from papkit.errors import DataError, Location
from papkit.words import quoted

Grid = list[list[Any]]


def read_workbook(content: bytes, file: str, request: Request) -> RawTable:
    require_workbook(content, file)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    except PasswordError:
        raise DataError(Location(file), "The workbook has a password.", "Save a copy without one.") from None
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    shown = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible] or names
    stated = request.settings.sheet
    name, header = _choose(book, shown if stated is None else [_stated(stated, names, file)], file, request)
    notes: list[Note] = header.notes(file, "row")
    if stated is None and len(names) > 1:
        reason = f"Of the {len(names)} sheets of {file}, `{name}` was read: it fits the plan best."
        notes.insert(0, detected("sheet", name, reason))
    grid = [] if request.header_only else _grid(book, content, name, names.index(name))
    start = header.below[0][0] if header.below else len(grid) + 1
    lines = [line for line in range(start, len(grid) + 1) if not _is_blank(grid[line - 1])]
    return RawTable(
        headers=header.names,
        columns={
            place: RawColumn(objects([grid[line - 1][place] for line in lines]), exact_below=SPREADSHEET)
            for place in request.positions(header.names)
        },
        origin=Origin(file, np.array(lines, dtype=np.intp), "row"),
        labels=header.labels,
        notes=tuple(notes),
        sample=[cell for line in lines[:HEAD_ROWS] for cell in grid[line - 1][:100] if isinstance(cell, str)],
        last_rows=[LastRow(_texts(grid[line - 1]), _is_blank(grid[line - 2])) for line in lines[-LAST_ROWS:]],
    )


def _stated(stated: str, names: Sequence[str], file: str) -> str:
    """A name comes before a number: sheets are often called `2024`."""
    if named := [name for name in names if name_key(name) == name_key(stated)]:
        return named[0]
    if stated.isdecimal() and 1 <= int(stated) <= len(names):
        return names[int(stated) - 1]
    fix = f"Set `data.sheet` to {quoted(names, 'or', most=10)}."
    raise DataError(Location(file), f"The workbook has no sheet `{stated}`.", fix)


def _choose(book: Any, names: Sequence[str], file: str, request: Request) -> tuple[str, Header]:
    headers = {name: header for name in names if (header := _header(book, name, request))}
    if not headers:
        raise no_header(file, request, "Row")
    most = max(header.matches for header in headers.values())
    best = [name for name, header in headers.items() if header.matches == most]
    if most and len(best) > 1:
        message = f"The sheets {quoted(best, most=5)} fit the plan equally well."
        raise DataError(Location(file), message, "Name one under `data.sheet`.")
    name = max(best, key=lambda name: len(headers[name].below))
    return name, headers[name]


def _header(book: Any, name: str, request: Request) -> Header | None:
    sheet = book.get_sheet_by_name(name)
    if sheet.start is None:
        return None
    depth = min(sheet.start[0] + (request.settings.header_row or 0) + 2 * HEAD_ROWS, sheet.end[0] + 1)
    rows = enumerate(sheet.to_python(skip_empty_area=False, nrows=depth), start=1)
    return find_header([(line, _texts(cells)) for line, cells in rows if not _is_blank(cells)], request)


def _grid(book: Any, content: bytes, name: str, place: int) -> Grid:
    """The cells as a user sees them: errors show, and a merged cell stands for each of its rows."""
    sheet = book.get_sheet_by_name(name)
    grid: Grid = sheet.to_python(skip_empty_area=False)
    width = len(grid[0])
    errors, merged = overlooked(content, name, place)
    for (row, column), text in errors.items():
        grid.extend([""] * width for _ in range(row + 1 - len(grid)))
        if column < width and grid[row][column] == "":
            grid[row][column] = text
    for (top, column), (bottom, _) in (*merged, *(sheet.merged_cell_ranges or ())):
        for cells in grid[top + 1 : bottom + 1] if column < width else ():
            if not _is_blank(cells):
                cells[column] = grid[top][column]
    return grid


def _is_blank(cells: Sequence[Any]) -> bool:
    return all(isinstance(cell, str) and not cell.strip() for cell in cells)


def _texts(cells: Sequence[Any]) -> list[str]:
    return [cell_text(cell) for cell in cells]
