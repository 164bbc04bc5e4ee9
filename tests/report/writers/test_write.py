"""What holds for every format."""

import io
import re
import sys
import zipfile
from dataclasses import replace

import pytest
from lxml import etree

from papkit.errors import PapkitError
from papkit.report.document import DataTable, Document
from papkit.report.write import FORMATS, check_formats, html_fragment, render
from tests.support import read_back
from tests.support.documents import AWKWARD, MOCK, document, figure, table

LABEL = f"{AWKWARD} Zoë αβγ Жук"


@pytest.fixture(scope="module")
def files():
    return render(document(LABEL, MOCK), FORMATS, stem="report").files


def test_an_unknown_format_is_refused_with_the_choices():
    with pytest.raises(PapkitError, match=r"no format `word`.*`docx`"):
        check_formats(["pdf", "word"])


@pytest.mark.parametrize(
    ("format", "module", "library"),
    [("pdf", "typst", "typst"), ("docx", "docx", "python-docx"), ("xlsx", "xlsxwriter", "xlsxwriter")],
)
def test_a_missing_library_gets_its_install_command(monkeypatch, format, module, library):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(PapkitError, match=f"`pip install {library}`"):
        check_formats([format])


@pytest.mark.parametrize(
    ("format", "names"),
    [
        ("html", ["report.html"]),
        ("md", ["report.md", "figures/effects.svg"]),
        ("csv", ["tables/estimates.csv"]),
        ("latex", ["report.tex", "latex/macros.tex", "latex/main.tex", "figures/effects.pdf"]),
        ("png", ["figures/effects.png"]),
    ],
)
def test_a_format_writes_just_its_files(format, names):
    assert list(render(document(), [format], stem="report").files) == names


def test_a_format_with_nothing_to_write_says_so():
    assert "nothing to write as `png`" in render(Document("Plan", ()), ["png"], stem="plan").warnings[0]


def test_a_registration_is_one_file_in_each_format():
    plan = Document("Plan", (table(),), kind="registration")
    written = render(plan, ["html", "md", "pdf", "docx", "latex", "xlsx"], stem="a.registration").files
    assert list(written) == [f"a.registration.{end}" for end in ("html", "md", "pdf", "docx", "tex", "xlsx")]


def test_every_file_repeats_byte_for_byte(files):
    assert render(document(LABEL, MOCK), FORMATS, stem="report").files == files
    for name in ("report.docx", "report.xlsx"):
        assert {member.date_time[0] for member in zipfile.ZipFile(io.BytesIO(files[name])).infolist()} == {
            1980
        }


def test_a_figure_is_drawn_once_for_all_formats():
    canvases = []
    counted = replace(figure(), draw=canvases.append)
    render(Document("Title", (counted,)), ["html", "md", "latex", "png"], stem="report")
    assert len(canvases) == 1


@pytest.mark.parametrize(("name", "parse"), [("html", read_back.html_tree), ("md", read_back.markdown_tree)])
def test_users_text_stays_text_on_the_web(files, name, parse):
    tree = parse(files[f"report.{name}"])
    for tag in ("h1", "h3", "li", "strong", "em", "code"):
        assert LABEL in [element.text_content() for element in tree.iter(tag)], tag
    assert [LABEL, "−1,794.3" if name == "html" else "-1,794.3", "12%"] == read_back.tree_rows(tree)[-3][:3]
    assert read_back.tree_rows(tree)[-1][0] == LABEL
    assert not tree.findall(".//b")
    # This parser leaves escaped characters out of an image's text.
    assert name == "md" or tree.find(".//img").get("alt") == f"A plot of {LABEL}"


def test_users_text_stays_text_in_pdf_word_and_svg(files):
    squeezed = "".join("".join(read_back.pdf_pages(files["report.pdf"])).split())
    assert squeezed.count("".join(LABEL.split())) >= 12
    assert read_back.word(files["report.docx"]).paragraphs[0].text == LABEL
    assert read_back.word_rows(files["report.docx"])[3][0] == LABEL
    assert LABEL in etree.fromstring(files["figures/effects.svg"]).itertext()


def test_control_characters_break_no_file():
    written = render(document("a\x00b\x1b\ud800\u202e\nc"), FORMATS, stem="report").files
    shown = "a\ufffdb\ufffd\ufffd\ufffd c"
    assert read_back.word(written["report.docx"]).paragraphs[0].text == shown
    assert read_back.workbook(written["report.xlsx"])["estimates"]["A2"].value == shown
    assert etree.fromstring(written["figures/effects.svg"]) is not None
    for name in ("report.html", "report.md", "report.tex", "tables/estimates.csv"):
        assert not re.search(r"[\x00\x1b\u202e]", written[name].decode()), name


def test_a_character_that_no_font_has_is_warned_of():
    warnings = render(document("\U000e0200"), ["pdf"], stem="report").warnings
    assert [re.findall(r"U\+\w+|the PDF|the figures", text) for text in warnings] == [
        ["U+E0200", "the PDF"],
        ["U+E0200", "the figures"],
    ]
    assert render(document("Zoë αβγ Жук"), ["pdf"], stem="report").warnings == ()


def test_a_mock_is_marked_in_every_file(files):
    for name, content in files.items():
        if name.endswith((".html", ".md", ".csv", ".tex", ".svg")):
            assert b"MOCK" in content, name
    assert "MOCK" in read_back.word(files["report.docx"]).sections[0].header.paragraphs[0].text
    for sheet in read_back.workbook(files["report.xlsx"]):
        assert "MOCK" in sheet["A1"].value.upper()


def test_a_long_table_repeats_its_headings_and_the_mark_on_every_page():
    long = Document("Title", (table(rows=70),), banner=MOCK)
    pages = read_back.pdf_pages(render(long, ["pdf"], stem="report").files["report.pdf"])
    assert len(pages) > 2
    assert all("MOCK" in page and "95% interval" in page for page in pages)
    assert sum(page.count("1,794.3") for page in pages) == 70


def test_ids_become_distinct_names_inside_the_folder():
    ids = [
        "../../up",
        "/root",
        "C:\\x",
        "Wage",
        "wage",
        "wage-2",
        "CON",
        "收入",
        "工资",
        "macros",
        "x" * 300,
        "",
    ]
    blocks = tuple(table(id=id) for id in ids)
    data = tuple(DataTable(id, ("a",), ()) for id in ids)
    written = render(Document("Title", blocks, data=data), ["csv", "latex", "xlsx"], stem="report").files
    inside = [name for name in written if "/" in name]
    assert len(inside) == 2 * len(ids) + 1
    assert all(re.fullmatch(r"(tables|latex)/(?!con\.)[a-z0-9_-]{1,60}\.(csv|tex)", name) for name in inside)
    assert len(read_back.workbook(written["report.xlsx"]).sheetnames) == 2 * len(ids) + 1


@pytest.mark.parametrize("ids", [("收入", "工资"), ("x" * 80 + "a", "x" * 80 + "b")])
def test_a_files_name_does_not_depend_on_the_order_of_the_tables(ids):
    data = tuple(DataTable(id, (id,), ()) for id in ids)
    forward, back = (render(Document("T", (), data=order), ["csv"], stem="r") for order in (data, data[::-1]))
    assert forward.files == back.files


def test_a_notebooks_table_styles_nothing_else():
    fragment = html_fragment(table(LABEL), MOCK)
    assert LABEL in read_back.html_tree(fragment).text_content()
    assert "MOCK" in fragment and "<html" not in fragment and "Table 1" not in fragment
    style = re.sub(r"/\*.*?\*/|:is\(.*?\)", "", re.findall(r"<style>(.*)</style>", fragment, re.DOTALL)[0])
    selectors = [part.strip() for rule in re.findall(r"([^{}]+)\{", style) for part in rule.split(",")]
    assert all(selector.startswith((".papkit", "@media")) for selector in selectors)


def test_a_notebooks_document_has_its_title_and_figures():
    tree = read_back.html_tree(html_fragment(document()))
    assert tree.find(".//h1").text == "Earnings"
    assert tree.find(".//img").get("src").startswith("data:image/svg+xml")
