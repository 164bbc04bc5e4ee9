r"""LaTeX: the whole document as an article; and for a paper, tables to \input and macros for its numbers."""

import re
from collections.abc import Iterable
from typing import assert_never

from papkit.report import document as model
from papkit.report.figures.fonts import shown
from papkit.report.text import Text, printable
from papkit.report.writers.edition import Edition
from papkit.report.writers.grid import signed
from papkit.report.writers.latex_tables import notes, styled, table_floats
from papkit.report.writers.latex_text import SCRIPT_MACRO, latex_maths, latex_text, unset_by_pdflatex
from papkit.report.writers.names import Names

_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[margin=25mm,includehead]{geometry}
\usepackage{booktabs}
\usepackage{graphicx}
\usepackage{float}
\usepackage[font=small,labelfont=bf,labelsep=period,singlelinecheck=false,skip=4pt]{caption}
\setcounter{secnumdepth}{1}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.5em}
\sloppy
\raggedbottom"""
_MACRO = r"""% \papkit{name}{field} prints a number of the newest run. An unknown name or field is an error.
\providecommand{\papkit}{}
\DeclareRobustCommand{\papkit}[2]{\ifcsname papkit:\detokenize{#1:#2}\endcsname
  \mbox{\csname papkit:\detokenize{#1:#2}\endcsname}\else
  \PackageError{papkit}{No value \detokenize{#2} for \detokenize{#1}}{macros.tex lists them.}\textbf{??}\fi}
\providecommand{\papkitset}[3]{\expandafter\def\csname papkit:\detokenize{#1:#2}\endcsname{#3}}"""
_HEADINGS = (r"\section", r"\subsection", r"\subsubsection")
_PARAGRAPHS = {
    "body": "{}",
    "lead": "{}",
    "small": r"{{\small {}\par}}",
    "reference": r"{{\small\hangindent1.5em {}\par}}",
}


def write(edition: Edition) -> dict[str, bytes]:
    sources = {f"{edition.stem}.tex": _article(edition)}
    if edition.document.kind == "report":
        sources["latex/macros.tex"] = _macros(edition)
        for table in edition.tables:
            source = table_floats(edition, table, linked=False)
            script = f"{SCRIPT_MACRO}%\n" if r"\papkitscript" in source else ""
            sources[f"latex/{edition.place(table).name}.tex"] = (
                f"% Needs \\usepackage{{booktabs}}.\n{script}{source}"
            )
    if unset := unset_by_pdflatex(sources[f"{edition.stem}.tex"]):
        edition.warnings.append(
            f"pdfLaTeX cannot set {shown(unset)}, and prints a question mark for each. "
            "Compile with LuaLaTeX or XeLaTeX, and a font for that script."
        )
    return {name: f"{source}\n".encode() for name, source in sources.items()} | edition.figure_files("pdf")


def _macros(edition: Edition) -> str:
    document, banner = edition.document, edition.document.banner
    # A mock number must not pass for a real one in a draft of the paper.
    mark = rf"\textsuperscript{{{latex_text(banner.label)}}}" if banner else ""
    names = _macro_names(value.name for value in document.values)
    lines = [f"% {banner.label}: {banner.text}"] if banner else []
    lines.append(_MACRO)
    for value in document.values:
        lines.append(
            rf"\papkitset{{{names[value.name]}}}{{{value.field}}}{{{latex_text(signed(value.text))}{mark}}}"
        )
    return "\n".join(lines)


def _macro_names(wanted: Iterable[str]) -> dict[str, str]:
    """TeX's special characters become hyphens. A name that needs no change is sure to keep its spelling."""
    typed = {name: " ".join(re.sub(r"[\\{}%#^~$&]", "-", printable(name)).split()) for name in wanted}
    names = Names(*(name for name in typed if typed[name] == name))
    return {name: name if text == name else names.distinct(text) for name, text in typed.items()}


def _article(edition: Edition) -> str:
    document, banner = edition.document, edition.document.banner
    lines = [_PREAMBLE, SCRIPT_MACRO]
    if banner:
        mark = rf"\textbf{{{latex_text(banner.label)}}} {latex_text(banner.text)}"
        lines.append(rf"\pagestyle{{myheadings}}\markright{{\normalfont\small {mark}}}")
    lines += [
        r"\begin{document}",
        r"\begin{center}",
        rf"{{\LARGE {styled(edition, document.title)}\par}}\medskip",
    ]
    lines += [
        rf"{styled(edition, text)}\par" for text in (", ".join(document.authors), document.subtitle) if text
    ]
    lines.append(r"\end{center}")
    body = (_block(edition, block, level=0) for block in document.blocks)
    return "\n\n".join(["\n".join(lines), *body, r"\end{document}"])


def _block(edition: Edition, block: model.Block, level: int) -> str:
    def text(text: Text) -> str:
        return styled(edition, text, linked=True)

    match block:
        case model.Section():
            inner = (_block(edition, inner, level + 1) for inner in block.blocks)
            return "\n\n".join([f"{_HEADINGS[min(level, 2)]}{{{text(block.heading)}}}", *inner])
        case model.Paragraph():
            return _PARAGRAPHS[block.style].format(text(block.text))
        case model.Items():
            return _list(
                "enumerate" if block.numbered else "itemize", [f" {text(item)}" for item in block.items]
            )
        case model.Checklist():
            boxes = {True: r"\framebox(7,7){$\times$}", False: r"\framebox(7,7){}"}
            return _list("itemize", [f"[{{{boxes[tick]}}}] {text(item)}" for tick, item in block.items])
        case model.Definitions():
            entries = (rf"\textbf{{{text(term)}}}\quad {text(said)}" for term, said in block.items)
            return "\n".join(rf"{{\raggedright\hangindent1.5em {entry}\par}}" for entry in entries)
        case model.Callout():
            items = _list("itemize", [f" {text(item)}" for item in block.items])
            return f"\\textbf{{{text(block.title)}}}\\nopagebreak\n{items}"
        case model.Equation():
            return f"\\begin{{center}}\n${latex_maths(block.maths.symbols)}$\n\\end{{center}}"
        case model.Table():
            return table_floats(edition, block, linked=True)
        case model.Figure():
            return _figure(edition, block)
    assert_never(block)


def _list(environment: str, items: list[str]) -> str:
    if not items:
        return ""
    return "\n".join(
        [
            rf"\begin{{{environment}}}\itemsep0pt",
            *(rf"\item{item}" for item in items),
            rf"\end{{{environment}}}",
        ]
    )


def _figure(edition: Edition, figure: model.Figure) -> str:
    size = rf"width={figure.width}in,height=0.82\textheight,keepaspectratio"
    return "\n".join(
        [
            r"\begin{figure}[H]",
            rf"\caption{{{styled(edition, figure.caption, linked=True)}}}",
            rf"\label{{papkit:{edition.place(figure).anchor}}}",
            rf"\centerline{{\includegraphics[{size}]{{{edition.figure_path(figure, 'pdf')}}}}}",
            *notes(edition, figure.notes, linked=True),
            r"\end{figure}",
        ]
    )
