"""A text file as blocks of whole lines, in UTF-8 or the single-byte encoding that it came in."""

import codecs
from collections.abc import Iterator
from typing import IO

from papkit.errors import DataError, Location
from papkit.plan.text import BYTE_ORDER_MARKS

BLOCK_BYTES = 1 << 21
MAX_LINE_BYTES = 1 << 26
UNREADABLE = "\ufffd"


def decode(cell: bytes) -> str:
    """UTF-8, else Windows-1252. Each cell is judged alone, so a stray byte elsewhere garbles nothing."""
    try:
        return cell.decode()
    except UnicodeDecodeError:
        return cell.decode("cp1252", "replace")


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a file's first bytes give away."""
    for mark, name in BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return name
    even, odd = start[0:400:2].count(0), start[1:400:2].count(0)
    if max(even, odd) > len(start[:400]) / 4 and min(even, odd) <= max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def line_blocks(stream: IO[bytes], encoding: str | None, file: str) -> Iterator[bytes]:
    """Each block ends in `\\n`, the only line end left."""
    rest = b""
    for piece in _pieces(stream, encoding, file):
        text = rest + piece
        # A last `\r` waits, in case `\n` follows it.
        end = max(text.rfind(b"\n"), text.rfind(b"\r", 0, -1)) + 1
        rest = text[end:]
        if len(rest) > MAX_LINE_BYTES:
            message = f"A line is longer than {MAX_LINE_BYTES >> 20} MB, so this is no table."
            raise DataError(Location(file), message, "Save the data as CSV.")
        if end:
            yield _plain(text[:end])
    # MS-DOS ends a file with Ctrl-Z.
    if rest := rest.rstrip(b"\x1a\r"):
        yield _plain(rest + b"\n")


def _pieces(stream: IO[bytes], encoding: str | None, file: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
    try:
        while piece := stream.read(BLOCK_BYTES):
            yield decoder.decode(piece).encode(errors="replace") if decoder else piece
        if decoder:
            yield decoder.decode(b"", final=True).encode(errors="replace")
    except UnicodeError:
        fix = "Correct `data.encoding`, or leave it out."
        raise DataError(Location(file), f"The file is not in the encoding `{encoding}`.", fix) from None


def _plain(text: bytes) -> bytes:
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # NumPy's byte strings would drop a NUL in silence.
    return text.replace(b"\0", UNREADABLE.encode())
