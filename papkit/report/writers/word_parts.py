"""What python-docx has no interface for: equations, page numbers, rules and a file that repeats exactly."""

import io
import zipfile
from collections.abc import Sequence
from typing import Any

from docx.oxml import OxmlElement
from docx.oxml.ns import qn

from papkit.report.text import ACCENT_MARKS, Symbol, printable
from papkit.report.writers.formulas import words_meet


def element(tag: str, *children: Any, text: str | None = None, **attributes: object) -> Any:
    """An XML element, whose attributes are in its own namespace."""
    prefix = tag.partition(":")[0]
    made = OxmlElement(tag, {qn(f"{prefix}:{name}"): str(value) for name, value in attributes.items()})
    made.extend(children)
    if text is not None:
        made.text = text
        made.set(qn("xml:space"), "preserve")
    return made


def rule(side: str, points: float, colour: str = "000000", space: int = 0) -> Any:
    return element(f"w:{side}", val="single", sz=round(points * 8), space=space, color=colour)


def page_number() -> Any:
    return element("w:fldSimple", element("w:r", element("w:t", text="1")), instr="PAGE")


def equation(symbols: Sequence[Symbol], *, continued: bool) -> Any:
    """One line of an equation, as Word's own editable maths (ECMA-376, part 1, section 22.1)."""
    # A line that starts with an operator needs something on its left.
    start = [_run("\u00a0", literal=True)] if continued else []
    return element("m:oMathPara", element("m:oMath", *start, *_symbols(symbols)))


def _symbols(symbols: Sequence[Symbol]) -> list[Any]:
    made = []
    for index, symbol in enumerate(symbols):
        made += [_run("\u2009", literal=True)] * words_meet(symbols, index) + [_symbol(symbol)]
    return made


def _symbol(symbol: Symbol) -> Any:
    is_sign = symbol.text in tuple("+−=<>≤≥×·()")
    base = _run(symbol.text, literal=not symbol.italic and not is_sign)
    if symbol.accent:
        mark = element("m:accPr", element("m:chr", val=ACCENT_MARKS[symbol.accent]))
        base = element("m:acc", mark, element("m:e", base))
    scripts = {"Sub": symbol.sub, "Sup": symbol.sup}
    present = {name: script for name, script in scripts.items() if script}
    if not present:
        return base
    attached = (element(f"m:{name.lower()}", *_symbols(script)) for name, script in present.items())
    return element(f"m:s{''.join(present)}", element("m:e", base), *attached)


def _run(text: str, *, literal: bool) -> Any:
    upright = [element("m:rPr", element("m:nor"))] if literal else []
    font = element("w:rPr", element("w:rFonts", ascii="Cambria Math", hAnsi="Cambria Math"))
    return element("m:r", *upright, font, element("m:t", text=printable(text)))


def undated(archive: bytes) -> bytes:
    """The same zip archive, without the times at which its members were written."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(archive)) as dated, zipfile.ZipFile(file, "w") as fresh:
        for name in dated.namelist():
            fresh.writestr(zipfile.ZipInfo(name), dated.read(name), zipfile.ZIP_DEFLATED)
    return file.getvalue()
