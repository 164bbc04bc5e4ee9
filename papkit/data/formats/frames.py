"""pandas DataFrames, as users pass them and as other libraries read files into them."""

from typing import Any

import numpy as np
import pandas as pd

from papkit.data.column import SINGLE, SPREADSHEET
from papkit.data.formats.raw import RawColumn, RawTable, Request, numbered_rows
from papkit.data.spelling import tidy
from papkit.errors import DataError, Location


def read_frame(frame: Any, file: str, request: Request) -> RawTable:
    if not isinstance(frame, pd.DataFrame):
        message = f"The data are a `{type(frame).__name__}`."
        raise DataError(None, message, "Pass the path of a file, or a pandas DataFrame.")
    if frame.columns.nlevels > 1:
        raise DataError(Location(file), "The columns have several levels of names.", "Give each one name.")
    levels = [n for n, name in enumerate(frame.index.names) if name is not None and name not in frame.columns]
    headers = [tidy(str(name)) for name in (*frame.columns, *(frame.index.names[n] for n in levels))]
    width = frame.shape[1]
    columns = {
        place: raw_column(
            frame.iloc[:, place]
            if place < width
            else pd.Series(frame.index.get_level_values(levels[place - width]))
        )
        for place in request.positions(headers)
    }
    return RawTable(headers, columns, numbered_rows(file, len(frame)))


def raw_column(series: Any) -> RawColumn:
    missing = series.isna().to_numpy()
    kind = series.dtype.kind
    if kind == "f" and getattr(series.dtype, "itemsize", 8) == 4:
        return RawColumn(series.to_numpy(dtype=np.float32, na_value=np.nan), exact_below=SINGLE)
    if kind in "fb" or (
        kind in "iu" and not np.any(np.abs(series[~missing].to_numpy(dtype=float)) >= SPREADSHEET)
    ):
        return RawColumn(np.where(missing, np.nan, series.to_numpy(dtype=np.float64, na_value=np.nan)))
    cells = series.astype(object).to_numpy(copy=True)
    cells[missing] = None
    return RawColumn(cells, factor=isinstance(series.dtype, pd.CategoricalDtype))
