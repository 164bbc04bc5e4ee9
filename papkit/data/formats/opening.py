"""Tells a file's format from its first bytes, whatever its name, and hands it to a reader imported late."""

import gzip
import io
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, cast

from papkit.data.formats.raw import RawTable, Request
from papkit.data.formats.text import read_text
from papkit.errors import DataError, Location, PapkitError

FRAME_NAME = "the data frame"

_GZIP = b"\x1f\x8b"
_R = rb"[XAB]\n\0\0\0[\x02\x03]|A\r?\n[23]\r?\n\d{6}\r?\n|RD[XAB][23]\n"
_SIGNATURES = {
    "Stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01",
    "SPSS": rb"\$FL[23]",
    "spreadsheet": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "Parquet": rb"PAR1[\0-\x1f]",
    "R": _R + rb"|BZh\d1AY|\xfd7zXZ",
}
_BINARY_SUFFIXES = {
    ".dta": "Stata",
    ".sav": "SPSS",
    ".zsav": "SPSS",
    ".parquet": "Parquet",
    ".rds": "R",
    **dict.fromkeys((".xlsx", ".xlsm", ".xls", ".ods"), "spreadsheet"),
}


def read_source(source: Any, request: Request) -> RawTable:
    """`source` is a path or a DataFrame."""
    if not isinstance(source, str | os.PathLike):
        from papkit.data.formats.frames import read_frame

        return read_frame(source, FRAME_NAME, request)
    path = Path(source)
    with _opened(path) as stream:
        start = stream.read(64)
        stream.seek(0)
        if start.startswith(_GZIP):
            with _reported_as_damage(path.name, "gzip"):
                return _read_gzip(cast(IO[bytes], gzip.GzipFile(fileobj=stream)), path, request)
        kind = _kind(start)
        if kind is None:
            return _read_as_text(stream, path, request)
        with _reported_as_damage(path.name, kind):
            return _read_binary(kind, stream, path, request)


def _kind(start: bytes) -> str | None:
    return next((kind for kind, signature in _SIGNATURES.items() if re.match(signature, start)), None)


@contextmanager
def _opened(path: Path) -> Iterator[IO[bytes]]:
    at = Location(path.name or str(path))
    try:
        if path.is_dir():
            raise DataError(at, "This is a folder.", "Name the data file in it.")
        with path.open("rb") as stream:
            yield stream if stream.seekable() else io.BytesIO(stream.read())
    except FileNotFoundError:
        raise DataError(Location(str(path)), "There is no such file.", "Check its name and folder.") from None
    except OSError as error:
        fix = "Check its permissions, and close it in other programs."
        raise DataError(at, f"The file cannot be read: {error.strerror or error}.", fix) from error


@contextmanager
def _reported_as_damage(file: str, kind: str) -> Iterator[None]:
    """Libraries fail on a broken file in every way, and Rust's panics are not even an `Exception`."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (PapkitError, KeyboardInterrupt, SystemExit, ImportError):
        raise
    except BaseException as error:
        cause = (
            "too large for the memory, or damaged"
            if isinstance(error, MemoryError)
            else "damaged or cut short"
        )
        fix = "Copy or export it again, or save the data as CSV."
        raise DataError(Location(file), f"This {kind} file cannot be read: it seems {cause}.", fix) from error


def _read_gzip(stream: IO[bytes], path: Path, request: Request) -> RawTable:
    kind = _kind(stream.read(64))
    stream.seek(0)
    if kind is None:
        return read_text(stream, path.name, request)
    if kind != "R":
        raise DataError(Location(path.name), f"This is a compressed {kind} file.", "Unpack it first.")
    return _read_binary(kind, stream, path, request)


def _read_as_text(stream: IO[bytes], path: Path, request: Request) -> RawTable:
    """Text is read under any name; but if it is no table of ours, a name such as `.dta` tells why."""
    raw = read_text(stream, path.name, request, path if path.is_file() else None)
    if (kind := _BINARY_SUFFIXES.get(path.suffix.lower())) and len(raw.headers) < 2:
        message = f"Despite its name, this is no {kind} file, nor a table in another format."
        raise DataError(Location(path.name), message, "Copy or export it again.")
    return raw


def _read_binary(kind: str, stream: IO[bytes], path: Path, request: Request) -> RawTable:
    if kind == "spreadsheet":
        from papkit.data.formats.sheets import read_workbook

        return read_workbook(stream.read(), path.name, request)
    if kind == "Parquet":
        from papkit.data.formats.parquet import read_parquet

        return read_parquet(stream, path.name, request)
    if kind == "R":
        from papkit.data.formats.rds import read_rds

        return read_rds(stream.read(), path.name, request)
    from papkit.data.formats.labelled import read_spss, read_stata

    return (read_stata if kind == "Stata" else read_spss)(path, request)
