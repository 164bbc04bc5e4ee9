"""Text and maths as LaTeX that compiles with no package, under pdfLaTeX, XeLaTeX and LuaLaTeX."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import groupby

from papkit.report.text import Symbol, printable
from papkit.report.writers.formulas import words_meet

SCRIPT_MACRO = r"\providecommand{\papkitscript}[2]{\ifdefined\Umathchar#1\else#2\fi}"
"""Prints text in another script where the engine reads Unicode, and its stand-in under pdfLaTeX."""

_TEXT = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    # After `\\` or `\item`, these would be read as options.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "\u00a0": "~",
    "\u2009": r"\,",
    "\u202f": r"\,",
}
_GREEK_NAMES = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau "
    "upsilon phi chi psi omega"
)
_CAPITAL_NAMES = "A B Gamma Delta E Z H Theta I K Lambda M N Xi O Pi P Sigma T Upsilon Phi X Psi Omega"
_GREEK = {
    letter: f"\\{name}" if len(name) > 1 else rf"\mathrm{{{name}}}"
    for letters, names in (
        ("αβγδεζηθικλμνξοπρςστυφχψω", _GREEK_NAMES),
        ("ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩ", _CAPITAL_NAMES),
    )
    for letter, name in zip(letters, names.split(), strict=True)
}
_SIGNS = {
    "−": "-", "×": r"\times", "·": r"\cdot", "±": r"\pm", "≤": r"\le", "≥": r"\ge", "≠": r"\ne",
    "≈": r"\approx", "∈": r"\in", "∼": r"\sim", "∑": r"\sum", "∏": r"\prod", "√": r"\surd", "∞": r"\infty",
    "→": r"\to", "←": r"\gets", "′": "'", "ℓ": r"\ell", "⋯": r"\cdots",
}  # fmt: skip
_MATHS = _GREEK | _SIGNS | {"|": r"\vert", "…": r"\dots"}
_NATIVE = frozenset("¡¢£¥§©ª®°²³µ¶¹º¼½¾¿÷ÆØßæøıŁłŒœ–—‘’“”†‡•…‰€™")
_NEED_T1 = frozenset("«»‹›„‚ÐðÞþĐđŊŋĄąĘęĮįŲų")
_ACCENTS = {
    "\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u", "\u0307": ".",
    "\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0323": "d", "\u0326": "textcommabelow",
    "\u0327": "c",
}  # fmt: skip
_LIGATURE = re.compile(r"(?<=-)(?=-)|(?<=')(?=')|(?<=,)(?=,)")


def latex_text(text: str) -> str:
    runs = groupby(
        printable(text), key=lambda character: _character(character) is None or _is_greek(character)
    )
    return _LIGATURE.sub("{}", "".join((_foreign if other else _latin)("".join(run)) for other, run in runs))


def unset_by_pdflatex(source: str) -> set[str]:
    """The characters that print as question marks."""
    return {letter for letter in set(source) - {"\n"} if _character(letter) is None and not _is_greek(letter)}


def latex_maths(symbols: Sequence[Symbol]) -> str:
    """Without the dollar signs."""
    return " ".join(r"\, " * words_meet(symbols, at) + _symbol(symbol) for at, symbol in enumerate(symbols))


def _symbol(symbol: Symbol) -> str:
    text = symbol.text
    if text in _MATHS:
        text = _MATHS[text]
    elif not re.fullmatch(r"[\d.]+|[-+=<>()\[\],;:/!*]" + "|[A-Za-z]" * symbol.italic, text, re.ASCII):
        text = rf"\{'textit' if symbol.italic else 'textrm'}{{{latex_text(text)}}}"
    text = rf"\{symbol.accent}{{{text}}}" if symbol.accent else text
    for sign, script in (("_", symbol.sub), ("^", symbol.sup)):
        text += f"{sign}{{{latex_maths(script)}}}" if script else ""
    return text


def _latin(text: str) -> str:
    return "".join(_character(character) or "" for character in text)


def _character(character: str) -> str | None:
    """How pdfLaTeX can print it in running text, if it can."""
    if character in _TEXT:
        return _TEXT[character]
    if character.isascii() or character in _NATIVE:
        return character
    if character in _SIGNS:
        return rf"\ensuremath{{{_SIGNS[character]}}}"
    if character in _NEED_T1:
        return rf"{{\ifdefined\Umathchar\else\fontencoding{{T1}}\selectfont\fi {character}}}"
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        letter = r"\i" if base == "i" and marks[0] < "\u0323" else base
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return "" if unicodedata.category(character) == "Cf" else None


def _is_greek(character: str) -> bool:
    return unicodedata.normalize("NFD", character)[0] in _GREEK


def _foreign(text: str) -> str:
    """pdfLaTeX has Greek letters, without their accents, in its maths fonts; other scripts it lacks."""
    letters = (_GREEK.get(unicodedata.normalize("NFD", character)[0]) for character in text)
    stand_in = "".join(rf"\ensuremath{{{letter}}}" if letter else "?" for letter in letters)
    return stand_in if text in _GREEK else rf"\papkitscript{{{text}}}{{{stand_in}}}"
