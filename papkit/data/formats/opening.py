"""Tells a file's format from its first bytes, and hands it to its reader. Readers are imported late."""

import gzip
import os
import zlib
from pathlib import Path
from typing import IO, Any, cast

from papkit.data.formats.raw import RawTable, Request
from papkit.data.formats.text import read_text
from papkit.errors import DataError, Location

FRAME_NAME = "the data frame"


def read_source(source: Any, request: Request) -> RawTable:
    """`source` is a path or a DataFrame."""
    if not isinstance(source, str | os.PathLike):
        from papkit.data.formats.frames import read_frame

        return read_frame(source, FRAME_NAME, request)
    path = Path(source)
    try:
        with path.open("rb") as stream:
            if stream.peek(2)[:2] == b"\x1f\x8b":
                return read_text(cast(IO[bytes], gzip.GzipFile(fileobj=stream)), path.name, request)
            return read_text(stream, path.name, request)
    except (OSError, EOFError, zlib.error) as error:
        raise DataError(Location(path.name), "The file cannot be read.", "Check its path.") from error
