"""Read written documents back with other people's parsers, as their readers' programs would."""

import io
import re
import shutil
import subprocess
from pathlib import Path

import docx
import lxml.html
import openpyxl
import pypdf
import pytest
from markdown_it import MarkdownIt

needs_pdflatex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not on the PATH")


def html_tree(page: bytes | str) -> lxml.html.HtmlElement:
    tree = lxml.html.document_fromstring(page.decode() if isinstance(page, bytes) else page)
    for style in tree.findall(".//style"):
        style.drop_tree()
    return tree


def markdown_tree(page: bytes) -> lxml.html.HtmlElement:
    return html_tree(MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(page.decode()))


def tree_rows(tree: lxml.html.HtmlElement) -> list[list[str]]:
    return [[cell.text_content().strip() for cell in row] for row in tree.iter("tr")]


def pdf_pages(file: bytes, mode: str = "plain") -> list[str]:
    """The `layout` mode orders text by its place on the page."""
    return [page.extract_text(extraction_mode=mode) for page in pypdf.PdfReader(io.BytesIO(file)).pages]


def word(file: bytes) -> docx.document.Document:
    return docx.Document(io.BytesIO(file))


def word_rows(file: bytes) -> list[list[str]]:
    rows = word(file).element.body.xpath(".//w:tr")
    return [["".join(cell.xpath(".//w:t/text()")) for cell in row.tc_lst] for row in rows]


def workbook(file: bytes) -> openpyxl.Workbook:
    return openpyxl.load_workbook(io.BytesIO(file))


def numbers_in(text: str) -> list[str]:
    """As ASCII, without thousands separators."""
    plain = re.sub(r"−\s*", "-", text)
    return [number.replace(",", "") for number in re.findall(r"-?\d+(?:,\d{3})*(?:\.\d+)?", plain)]


def save(files: dict[str, bytes], folder: Path) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def pdflatex(file: Path) -> subprocess.CompletedProcess[str]:
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", file.name]
    return subprocess.run(command, cwd=file.parent, capture_output=True, text=True, errors="replace")


def plain_article(folder: Path, body: str) -> Path:
    """A paper that loads booktabs and the macros, and nothing else."""
    preamble = r"\documentclass{article}\usepackage{booktabs}\input{latex/macros}"
    paper = folder / "paper.tex"
    paper.write_text(f"{preamble}\n\\begin{{document}}\n{body}\n\\end{{document}}\n", encoding="utf-8")
    return paper


def compiled(file: Path) -> list[str]:
    """The text of each page, from a run in which nothing overflows its box or its page."""
    run = pdflatex(file)
    assert run.returncode == 0, run.stdout[-2000:]
    overflows = re.findall(r"Overfull.*|Float too large.*", run.stdout)
    assert not overflows, overflows
    return pdf_pages(file.with_suffix(".pdf").read_bytes())
