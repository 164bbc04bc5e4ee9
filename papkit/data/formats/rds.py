"""R's `.rds` files that hold a data frame.

Only rdata's parser is used: its conversion would fail on an odd column, used or not, and drop value labels.
"""

import datetime as dt
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
from rdata.parser import CharFlags, RObjectType, parse_data

from papkit.data.formats.decoding import decode
from papkit.data.formats.raw import (
    Cells,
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

_START = dt.datetime(1970, 1, 1)
_NUMBERS = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL)


def read_rds(content: bytes, file: str, request: Request) -> RawTable:
    frame = parse_data(content, extension=".rds").object
    attributes = _attributes(frame)
    if "data.frame" not in _values(attributes.get("class")):
        fix = "Save just the data frame, with `saveRDS(data, file)`."
        raise DataError(Location(file), "This R file holds something other than one data frame.", fix)
    headers = [tidy(name or "") for name in _values(attributes["names"])]
    rows = _row_count(attributes["row.names"])
    columns, labels = {}, {}
    for place in request.positions(headers):
        vector = frame.value[place]
        if vector.info.type not in (*_NUMBERS, RObjectType.STR) or len(vector.value) != rows:
            message = f"The column `{headers[place]}` is a list or a matrix, not a plain vector."
            raise DataError(Location(file), message, "Make it one in R, as with `unlist` or `as.Date`.")
        columns[place] = _column(vector)
        labels[place] = tidy(str(next(iter(_values(_attributes(vector).get("label"))), None) or ""))
    return RawTable(headers, columns, numbered_rows(file, rows), labels)


def _attributes(node: Any) -> dict[str, Any]:
    found, pair = {}, node.attributes
    while pair is not None and pair.info.type is RObjectType.LIST:
        symbol = pair.tag.referenced_object or pair.tag
        found[decode(symbol.value.value)], pair = pair.value
    return found


def _values(node: Any) -> Cells:
    """Texts with `None` for NA, or numbers with NaN."""
    if node is not None and node.info.type is RObjectType.STR:
        return objects([_text(item) for item in node.value])
    if node is not None and node.info.type in _NUMBERS:
        numbers = np.ma.filled(np.ma.asarray(node.value).astype(np.float64), np.nan)
        # R's NA is a signalling NaN, which would set off NumPy's warnings.
        return np.where(np.isnan(numbers), np.nan, numbers)
    return objects([])


def _text(node: Any) -> str | None:
    if node.value is None:
        return None
    return node.value.decode("cp1252", "replace") if node.info.gp & CharFlags.LATIN1 else decode(node.value)


def _row_count(names: Any) -> int:
    """Automatic row names are stored as NA and ± their count."""
    values = _values(names)
    return abs(int(values[1])) if len(values) == 2 and values[0] != values[0] else len(values)


def _column(vector: Any) -> RawColumn:
    attributes, cells = _attributes(vector), _values(vector)
    classes = list(_values(attributes.get("class")))
    if "factor" in classes:
        levels = objects([None, *_values(attributes["levels"])])
        return RawColumn(levels[np.nan_to_num(cells).astype(np.intp)], factor=True)
    if "integer64" in classes:
        whole = np.asarray(vector.value, dtype=np.float64).view(np.int64)
        return RawColumn(objects([None if n == np.iinfo(np.int64).min else n for n in whole.tolist()]))
    if "Date" in classes:
        return RawColumn(moments(np.floor(cells), _START, 86400))
    if "POSIXct" in classes:
        return RawColumn(_local(moments(cells, _START, 1), next(iter(_values(attributes.get("tzone"))), "")))
    return _labelled(cells, attributes)


def _local(utc: Cells, zone_name: str) -> Cells:
    """As R prints them. With no zone that depends on the machine, so they stay in UTC."""
    try:
        zone = ZoneInfo(zone_name or "UTC")
    except (ZoneInfoNotFoundError, ValueError):
        return utc
    return objects(
        [m.replace(tzinfo=dt.UTC).astimezone(zone) if isinstance(m, dt.datetime) else m for m in utc]
    )


def _labelled(cells: Cells, attributes: dict[str, Any]) -> RawColumn:
    """With the value labels and missing codes that haven keeps from Stata and SPSS."""

    def is_missing(values: Cells) -> Any:
        missing = np.isin(values, _values(attributes.get("na_values"))) | (values != values)
        if len(limits := _values(attributes.get("na_range"))) == 2:
            missing |= (values >= limits[0]) & (values <= limits[1])
        return missing

    labels = {}
    if "labels" in attributes:
        codes, texts = _values(attributes["labels"]), _values(_attributes(attributes["labels"]).get("names"))
        if len(codes) == len(texts):
            labels = dict(zip(codes[~is_missing(codes)].tolist(), texts[~is_missing(codes)], strict=True))
    if "na_values" in attributes or "na_range" in attributes:
        cells[is_missing(cells)] = np.nan
    return RawColumn(cells, value_labels(labels))
