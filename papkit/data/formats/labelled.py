"""Stata and SPSS files, as their codes, with their labels."""

import datetime as dt
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyreadstat

from papkit.data.column import SINGLE
from papkit.data.formats.raw import (
    RawColumn,
    RawTable,
    Request,
    moments,
    numbered_rows,
    objects,
    value_labels,
)
from papkit.data.spelling import tidy
from papkit.errors import DataError, Location

_STATA_START, _SPSS_START = dt.datetime(1960, 1, 1), dt.datetime(1582, 10, 14)
# For each display format of dates: when it counts from, and the seconds in one step.
_CLOCKS = (
    (re.compile(r"%-?t?d"), _STATA_START, 86400.0),
    (re.compile(r"%-?t[cC]"), _STATA_START, 0.001),
    (re.compile(r"[AEJS]?DATE|YMDHMS"), _SPSS_START, 1.0),
)


def read_stata(path: Path, request: Request) -> RawTable:
    return _read(pyreadstat.read_dta, path, request)


def read_spss(path: Path, request: Request) -> RawTable:
    return _read(pyreadstat.read_sav, path, request)


def _read(reader: Callable[..., Any], path: Path, request: Request) -> RawTable:
    def read(**options: Any) -> Any:
        return _in_its_encoding(reader, path, request, output_format="dict", **options)

    # Only with `user_missing` does the metadata tell which codes mean missing.
    _, about = read(metadataonly=True, user_missing=True)
    names: list[str] = about.column_names
    headers = [tidy(name) for name in names]
    wanted = request.positions(headers)
    cells, rows = {}, 0
    if not request.header_only:
        cells, _ = read(usecols=[names[place] for place in wanted or [0]], disable_datetime_conversion=True)
        rows = len(next(iter(cells.values())))
    return RawTable(
        headers=headers,
        columns={place: _column(cells[names[place]], names[place], about) for place in wanted},
        origin=numbered_rows(path.name, rows),
        labels={place: tidy(label) for place, label in enumerate(about.column_labels) if label},
    )


def _in_its_encoding(reader: Callable[..., Any], path: Path, request: Request, **options: Any) -> Any:
    """Old files do not say what their encoding is, and some that say UTF-8 are not."""
    stated = request.settings.encoding
    for encoding in (stated.upper(), None) if stated else ("UTF-8", None, "WINDOWS-1252"):
        try:
            return reader(str(path), encoding=encoding, **options)
        except UnicodeDecodeError:
            continue
        except pyreadstat.ReadstatError as error:
            if not re.search("encoding|character set", str(error)):
                raise
    message = "The file's text is not in the encoding that was tried."
    raise DataError(Location(path.name), message, "State `data.encoding`, such as `windows-1251`.")


def _column(cells: Any, name: str, about: Any) -> RawColumn:
    ranges = about.missing_ranges.get(name, ())
    storage = about.readstat_variable_types[name]
    labels: Mapping[Any, str] = about.variable_value_labels.get(name, {})
    # Stata's missing codes are labelled under the letters `a` to `z`.
    kept = {
        code: label
        for code, label in labels.items()
        if isinstance(code, str) == (storage == "string")
        and not any(r["lo"] <= code <= r["hi"] for r in ranges)
    }
    if storage == "string":
        return RawColumn(objects(list(cells)), value_labels(kept))
    numbers = np.array(cells, dtype=np.float64)
    for pattern, start, step in _CLOCKS:
        if pattern.match(about.original_variable_types[name] or ""):
            return RawColumn(moments(numbers, start, step))
    if storage == "float":
        return RawColumn(numbers.astype(np.float32), value_labels(kept), exact_below=SINGLE)
    return RawColumn(numbers, value_labels(kept))
