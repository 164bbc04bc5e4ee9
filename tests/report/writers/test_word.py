import pytest

from papkit.report.document import Document, Items
from papkit.report.write import render
from tests.support import read_back
from tests.support.documents import document


@pytest.fixture(scope="module")
def file():
    return render(document(), ["docx"], stem="r").files["r.docx"]


def test_headings_have_words_own_styles(file):
    paragraphs = read_back.word(file).paragraphs
    headings = [(p.style.name, p.text) for p in paragraphs if p.style.name.startswith(("Title", "Heading"))]
    assert headings == [("Title", "Earnings"), ("Heading 1", "1  Findings"), ("Heading 2", "Earnings")]


def test_a_table_is_a_table_whose_headings_repeat(file):
    assert read_back.word_rows(file)[:6] == [
        ["", "Estimate", "", ""],
        ["Outcome", "Adjusted", "Share", "95% interval", "p"],
        ["Earnings"],
        ["Earnings", "−1,794.3", "12%", "−3,109 to −479", "<0.001"],
        ["", "(671.0)", "", "", ""],
        ["Earnings", "0.25", "not estimable"],
    ]
    rows = read_back.word(file).element.xpath("(//w:tbl)[1]/w:tr")
    assert [bool(row.xpath("w:trPr/w:tblHeader")) for row in rows] == [True, True] + [False] * 4


def test_a_figure_has_its_text_alternative(file):
    assert read_back.word(file).element.xpath("//wp:docPr/@descr") == ["A plot of Earnings"]


def test_an_equation_is_words_own_maths(file):
    body = read_back.word(file).element
    assert "".join(body.xpath("(//m:oMath/m:sSub)[1]//m:t/text()")) == "Yij"
    assert body.xpath("//m:acc/m:e//m:t/text()") == ["X", "δ"]
    assert body.xpath("//m:sSubSup/m:sup//m:t/text()") == ["2"]


def test_each_numbered_list_counts_from_one():
    lists = (Items(("a", "b"), numbered=True), Items(("c",), numbered=True))
    word = read_back.word(render(Document("Title", lists), ["docx"], stem="r").files["r.docx"])
    first, second, third = word.element.xpath("//w:numId/@w:val")
    assert first == second != third
