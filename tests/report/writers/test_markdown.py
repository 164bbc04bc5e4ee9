import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from papkit.report.document import Document, Items, Paragraph
from papkit.report.text import Code, Strong
from papkit.report.write import render
from tests.support import read_back

MARKUP = st.text("\\`*_[]()<>!#&;|~-+=.:/ ab1", min_size=1, max_size=12).filter(str.strip)


def _tree(*blocks):
    return read_back.markdown_tree(render(Document("Title", blocks), ["md"], stem="r").files["r.md"])


@settings(derandomize=True, max_examples=12, deadline=None)
@given(st.lists(MARKUP, min_size=40, max_size=40))
def test_any_text_is_read_back_as_typed(texts):
    tree = _tree(*map(Paragraph, texts), Items(tuple(("a ", Code(text)) for text in texts)))
    assert [p.text_content() for p in tree.findall("body/p")] == [text.strip() for text in texts]
    assert [code.text.strip() for code in tree.iter("code")] == [text.strip() for text in texts]


@pytest.mark.parametrize("text", ["1. first", "- dash", "---", "    code", "[a]: /b", "&amp;", "<!-- c -->"])
def test_the_start_of_a_line_is_no_markup(text):
    assert _tree(Paragraph(text)).find("body/p").text == text.strip()


def test_bold_keeps_its_spaces_outside_its_marks():
    assert _tree(Paragraph((Strong("Note "), "text"))).find("body/p/strong").text == "Note"


def test_ordinary_text_is_left_readable():
    text = "The effect on re_78 was -0.5 [-1.2, 0.3], p < 0.05 & <0.001."
    assert text in render(Document("Title", (Paragraph(text),)), ["md"], stem="r").files["r.md"].decode()
