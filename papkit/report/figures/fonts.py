"""Find fonts for the characters that ours lacks, such as Chinese ones."""

import unicodedata
from collections.abc import Iterable

from papkit.report.figures.style import own_font
from papkit.words import listed

# Tried first: the plain sans-serif families of Linux, Windows and macOS.
_PREFERRED = ("Noto Sans", "Microsoft YaHei", "PingFang", "Hiragino Sans", "Nirmala", "Segoe", "Arial")


def foreign_characters(text: str) -> set[str]:
    """Those that need a glyph, and have none in our own font."""
    rare = {character for character in set(text) if not character.isascii()}
    return {
        character
        for character in rare
        if unicodedata.category(character) != "Cf" and not own_font().get_char_index(ord(character))
    }


def find_fonts(characters: set[str], fonts: Iterable[tuple[str, str]]) -> tuple[list[str], set[str]]:
    """Of `fonts` (family, file), the families that have the characters; and the characters that none has."""
    from matplotlib.ft2font import FT2Font

    families, left = [], set(characters)
    for family, file in sorted(set(fonts), key=_preference):
        if not left:
            break
        if family.replace(" ", "").lstrip(".").startswith("LastResort"):  # It has a box for everything.
            continue
        try:
            font = FT2Font(file)
        except (OSError, RuntimeError):
            continue
        if found := {character for character in left if font.get_char_index(ord(character))}:
            families.append(family)
            left -= found
    return families, left


def _preference(font: tuple[str, str]) -> tuple[int, str, str]:
    ranks = (rank for rank, name in enumerate(_PREFERRED) if font[0].startswith(name))
    return next(ranks, len(_PREFERRED)), *font


def shown(characters: Iterable[str]) -> str:
    """`中 (U+4E2D), 文 (U+6587) and 3 more`."""
    return listed((f"{character} (U+{ord(character):04X})" for character in sorted(characters)), most=4)


def no_font_warning(characters: Iterable[str], where: str) -> str:
    return (
        f"No font on this computer has {shown(characters)}, so {where} may show an empty box instead. "
        "Install a font for that script, such as one of the Noto family."
    )
