"""Parquet files."""

from typing import IO, Any

import numpy as np

from papkit.data.column import SINGLE, SPREADSHEET
from papkit.data.formats.raw import RawColumn, RawTable, Request, numbered_rows, objects
from papkit.data.spelling import tidy
from papkit.errors import DataError, Location


def read_parquet(stream: IO[bytes], file: str, request: Request) -> RawTable:
    try:
        import pyarrow.parquet
    except ImportError:
        fix = "Install it with `pip install pyarrow`, or save the data as CSV."
        raise DataError(Location(file), "Reading Parquet needs the package pyarrow.", fix) from None
    source = pyarrow.parquet.ParquetFile(stream)
    names: list[str] = source.schema_arrow.names
    headers = [tidy(name) for name in names]
    wanted = request.positions(headers)
    table = source.read(columns=list(dict.fromkeys(names[place] for place in wanted)), use_threads=False)
    columns = {}
    for place in wanted:
        namesakes = table.schema.get_all_field_indices(names[place])
        columns[place] = _column(table.column(namesakes[names[:place].count(names[place])]))
    return RawTable(
        headers, columns, numbered_rows(file, table.num_rows if wanted else source.metadata.num_rows)
    )


def _column(cells: Any) -> RawColumn:
    from pyarrow import float64, types

    if types.is_float32(cells.type):
        return RawColumn(cells.to_numpy(), exact_below=SINGLE)
    if types.is_floating(cells.type) or types.is_integer(cells.type) or types.is_boolean(cells.type):
        numbers = cells.cast(float64(), safe=False).to_numpy()
        if not (types.is_integer(cells.type) and np.any(np.abs(numbers) >= SPREADSHEET)):
            return RawColumn(numbers)
    return RawColumn(objects(cells.to_pylist()), factor=types.is_dictionary(cells.type))
