"""What Calamine does not tell of a workbook. Above all, it gives `#DIV/0!` as an empty cell."""

import io
import posixpath
import re
import struct
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse

from papkit.errors import DataError, Location

Place = tuple[int, int]
"""Row and column, from 0."""
Overlooked = tuple[dict[Place, str], list[tuple[Place, Place]]]

UNCALCULATED = "#UNCALCULATED FORMULA!"
_ERROR = "#ERROR!"
_MAX_REPEATS = 1 << 20
_MAX_ERRORS = 5_000_000

# Records of the old binary format: [MS-XLS] 2.4.21 (BOF), 2.4.24 (BoolErr) and 2.4.127 (Formula).
_BIFF_SHEET = re.compile(rb"\x09\x08[\x08\x10]\x00\x00[\x05\x06]\x10\x00")
_BIFF_ERROR = re.compile(rb"\x05\x02\x08\x00(....)..(.)\x01|\x06\x00..(....)..\x02.(.)...\xff\xff", re.DOTALL)
_BIFF_TEXTS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


def require_workbook(content: bytes, file: str) -> None:
    if not content.startswith(b"PK"):
        return
    parts = zipfile.ZipFile(io.BytesIO(content)).namelist()
    if "xl/workbook.bin" in parts:
        raise DataError(Location(file), "This is a binary workbook (.xlsb).", "Save it as .xlsx.")
    if "xl/workbook.xml" not in parts and "content.xml" not in parts:
        raise DataError(
            Location(file), "This is a zip archive, and no workbook.", "Unpack it, and name the data file."
        )


def overlooked(content: bytes, name: str, place: int) -> Overlooked:
    """A worksheet's error cells, and its merged cells where Calamine has none."""
    if not content.startswith(b"PK"):
        return _xls_errors(content, place), []
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "xl/workbook.xml" in archive.namelist():
        return _xlsx_errors(archive.read(_xlsx_part(archive, name))), []
    return _ods(archive.read("content.xml"), name)


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _elements(xml: bytes, tag: str) -> Iterator[Element]:
    for _, element in iterparse(io.BytesIO(xml)):
        if _local(element.tag) == tag:
            yield element
            element.clear()


def _attributes(element: Element) -> dict[str, str]:
    return {_local(key): value for key, value in element.items()}


def _xlsx_part(archive: zipfile.ZipFile, name: str) -> str:
    sheets = map(_attributes, _elements(archive.read("xl/workbook.xml"), "sheet"))
    links = map(_attributes, _elements(archive.read("xl/_rels/workbook.xml.rels"), "Relationship"))
    link = next(sheet["id"] for sheet in sheets if sheet["name"] == name)
    target = next(found["Target"] for found in links if found["Id"] == link)
    return posixpath.normpath(posixpath.join("/xl", target))[1:]


def _xlsx_errors(xml: bytes) -> dict[Place, str]:
    if not re.search(rb"""t=["']e["']|[<:]f[ >]""", xml):
        return {}
    errors, row = {}, -1
    for cells in _elements(xml, "row"):
        row, column = int(cells.get("r", row + 2)) - 1, -1
        for cell in cells:
            column = _column_number(cell.get("r", "")) if cell.get("r") else column + 1
            parts = {_local(part.tag): part.text for part in cell}
            if cell.get("t") == "e":
                errors[row, column] = parts.get("v") or _ERROR
            elif "f" in parts and not parts.get("v") and cell.get("t") not in ("str", "inlineStr"):
                errors[row, column] = UNCALCULATED
    return {place: text for place, text in errors.items() if place[0] < _MAX_REPEATS}


def _column_number(reference: str) -> int:
    number = 0
    for letter in reference.rstrip("0123456789").upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _ods(xml: bytes, name: str) -> Overlooked:
    errors: dict[Place, str] = {}
    merged: list[tuple[Place, Place]] = []
    if not re.search(rb'value-type="error"|number-rows-spanned|:formula=', xml):
        return errors, merged
    table = next(table for table in _elements(xml, "table") if _attributes(table).get("name") == name)
    for rows, columns, cell in _ods_cells(table):
        if (span := int(_attributes(cell).get("number-rows-spanned", 1))) > 1:
            merged.append(((rows[0], columns[0]), (rows[0] + span - 1, columns[0])))
        types = [value for key, value in cell.items() if _local(key) == "value-type"]
        shown = "".join(cell.itertext()).strip()
        formula = "formula" in _attributes(cell)
        if "error" in types or (formula and shown.startswith(("#", "Err:"))):
            if len(errors) + len(rows) * len(columns) > _MAX_ERRORS:
                raise MemoryError
            errors.update({(row, column): shown or _ERROR for row in rows for column in columns})
    return errors, merged


def _ods_cells(table: Element) -> Iterator[tuple[range, range, Element]]:
    """Each cell with the rows and columns over which it is repeated."""
    rows = range(0)
    for cells in (element for element in table.iter() if _local(element.tag) == "table-row"):
        rows = range(rows.stop, rows.stop + int(_attributes(cells).get("number-rows-repeated", 1)))
        columns = range(0)
        for cell in cells if rows.start < _MAX_REPEATS else ():
            columns = range(
                columns.stop, columns.stop + int(_attributes(cell).get("number-columns-repeated", 1))
            )
            yield rows, columns, cell


def _xls_errors(content: bytes, place: int) -> dict[Place, str]:
    errors = {}
    for sheet in _BIFF_SHEET.split(content)[place + 1 : place + 2]:
        for found in _BIFF_ERROR.finditer(sheet):
            if (code := (found[2] or found[4])[0]) in _BIFF_TEXTS:
                row, column = struct.unpack("<HH", found[1] or found[3])
                errors[row, column] = _BIFF_TEXTS[code]
    return errors
