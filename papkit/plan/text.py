"""The text of a plan or an SOP file, in whatever encoding an editor saved it."""

import codecs
import re
from pathlib import Path

from papkit.errors import Location, PlanError

MAX_BYTES = 1_000_000

# UTF-32's little-endian mark begins with UTF-16's.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# These come with text pasted from a web page or a word processor, and look like a space or like nothing.
_INVISIBLE = str.maketrans("\u00a0\u2007\u2009\u202f\u3000", "     ", "\u200b\u2060\ufeff")
_LINE_END = re.compile("\r\n?|[\x85\u2028\u2029]")
_PLAIN_TEXT = "Save it as plain text, in UTF-8."


def read_text(path: Path) -> str:
    """With `\\n` for line ends, and plain spaces."""
    at = Location(path.name or str(path))
    if path.is_dir():
        raise PlanError(at, "This is a folder.", "Name the YAML file in it.")
    try:
        with path.open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise PlanError(None, f"There is no file `{path}`.", _look_alike(path)) from None
    except OSError as error:
        raise PlanError(at, f"The file cannot be read: {error.strerror}.") from None
    if len(content) > MAX_BYTES:
        fix = "If it holds data, name the plan first. Long lists belong in a table, under `data.join`."
        raise PlanError(at, f"The file is larger than the limit of {MAX_BYTES:,} bytes.", fix)
    return _LINE_END.sub("\n", _decode(content, at)).translate(_INVISIBLE)


def _decode(content: bytes, at: Location) -> str:
    if content.startswith((b"{\\rtf", b"PK\x03\x04", b"%PDF")):
        raise PlanError(at, "This is a formatted document or a workbook, not YAML.", _PLAIN_TEXT)
    for encoding in _encodings(content):
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise PlanError(at, "The file is not text in UTF-8, UTF-16 or Windows-1252.", _PLAIN_TEXT)


def _encodings(content: bytes) -> tuple[str, ...]:
    for mark, encoding in BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return (encoding,)
    # A plan starts with an ASCII character, so UTF-16 shows even without its mark.
    if 0 in content[:2]:
        return ("utf-16-be" if content[0] == 0 else "utf-16-le",)
    return "utf-8", "windows-1252"


def _look_alike(path: Path) -> str:
    """Notepad adds `.txt` to a name, and Explorer hides it."""
    for name in (f"{path.name}.txt", f"{path.stem}.yaml", f"{path.stem}.yml"):
        if (path.parent / name).is_file():
            return f"Did you mean `{name}`?"
    return "Check the path. `papkit init` writes a new plan."
