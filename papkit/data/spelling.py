"""How cells and names are spelt, and which spellings mean the same."""

import re
import unicodedata

_INVISIBLE = {**dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\xad")), 0xA0: " ", 0x202F: " "}
_LOOSE_SPACE = re.compile(r"(?<![\d ]) +| +(?![\d ])")
# The two ways in which people stop a spreadsheet from dropping leading zeros.
_PROTECTED = re.compile(r"""="([^"]*)"|'(\d+)""")

FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
"""From East Asian keyboards' letters and digits to ASCII."""
WHOLE = re.compile(r"-?[0-9]{1,300}")


def _truths(true: str, false: str) -> dict[str, float]:
    return {**dict.fromkeys(true.split(), 1.0), **dict.fromkeys(false.split(), 0.0)}


# Spreadsheets write true and false in their own language.
TRUE_FALSE = _truths("true wahr vrai verdadero verdadeiro vero waar", "false falsch faux falso onwaar")
YES_NO = _truths("yes y t ja oui si sí sì sim", "no n f nein nee non não nej nei")
TRUTHS = TRUE_FALSE | YES_NO


def tidy(text: str) -> str:
    """Without outer spaces and invisible characters, and with one encoding of each accent."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    text = text.strip()
    if text.startswith(("=", "'")) and (protected := _PROTECTED.fullmatch(text)):
        return (protected[1] or protected[2] or "").strip()
    return text


def name_key(name: str) -> str:
    """Equal for column names that differ only in case and outer or repeated spaces."""
    return " ".join(tidy(name).split()).casefold()


def label_key(label: str) -> str:
    """Equal for labels that differ only in case, spaces, width or a closing stop.

    A space between digits counts: `1 23` is not `12 3`.
    """
    key = (label if label.isascii() else label.translate(FULL_WIDTH)).casefold()
    return key if key.isalnum() else _LOOSE_SPACE.sub("", " ".join(key.rstrip(".,;").split()))


def number_label(value: float) -> str:
    """As `canonical_label` spells it."""
    return str(int(value)) if value.is_integer() and abs(value) < 1e31 else repr(value)


def excerpt(text: str) -> str:
    """Enough of a cell to find it, on one line."""
    line = "".join(letter if letter.isprintable() else " " for letter in text[:61])
    return line if len(line) <= 60 else f"{line[:60]}…"
