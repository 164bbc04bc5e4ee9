import pytest

from papkit.errors import PapkitError
from papkit.report.document import Document
from papkit.report.write import check_formats, render
from papkit.report.writers.templates import BUILT_IN
from tests.support import read_back
from tests.support.documents import MOCK, document, table

SMALL = Document("A <b> *title*", (table(),), context={"results": {"title": "<i>|", "df": None}})


def _render(folder, name, source, format="html", document=SMALL):
    (folder / name).write_text(source, encoding="utf-8")
    return render(document, [format], stem="r", templates=folder).files[f"r.{format}"]


def test_a_style_sheet_adds_to_ours(tmp_path):
    page = _render(tmp_path, "custom.css", ".papkit > main { color: teal; }").decode()
    assert page.index(".papkit h1") < page.index(".papkit > main { color: teal; }")


def test_a_template_can_build_on_ours_of_the_same_name(tmp_path):
    source = '{% extends "papkit/document.html.j2" %}{% block footer %}<footer>Lab</footer>{% endblock %}'
    tree = read_back.html_tree(_render(tmp_path, "document.html.j2", source))
    assert (tree.find(".//h1").text, tree.find(".//footer").text) == (SMALL.title, "Lab")


@pytest.mark.parametrize(
    ("format", "expected"),
    [
        ("html", "A &lt;b&gt; *title*, &lt;i&gt;|, , Table 1"),
        ("md", r"A &lt;b> \*title\*, &lt;i>\|, , Table 1"),
    ],
)
def test_the_context_is_escaped_for_the_format(tmp_path, format, expected):
    source = "{{ document.title }}, {{ results.title }}, {{ results.df }}, {{ tables.main.label }}"
    assert _render(tmp_path, f"report.{format}.j2", source, format).decode().strip() == expected


def test_a_reports_template_leaves_the_registration_alone(tmp_path):
    plan = Document("Plan", (), kind="registration")
    assert b"<h1>Plan</h1>" in _render(tmp_path, "report.html.j2", "{{ results.title }}", document=plan)


@pytest.mark.parametrize("format", ["html", "md"])
def test_no_template_can_lose_the_mark_of_a_mock(tmp_path, format):
    assert b"MOCK" in _render(tmp_path, f"report.{format}.j2", "Findings", format, document(banner=MOCK))


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ("{% if %}", "Expected an expression"),
        ("{{ result.title }}", "'result' is undefined"),
        ("{{ 1 / 0 }}", "division by zero"),
        ("{{ document.title.__class__.__mro__ }}", "unsafe"),
        ("{{ document.blocks.clear() }}", "unsafe"),
        ('{% include "absent.j2" %}', "no template `absent.j2`"),
        ('{% include "../outside.txt" %}', "no template `../outside.txt`"),
        ('{% include "report.html.j2" %}', "uses itself"),
    ],
)
def test_a_broken_template_is_reported_with_its_line(tmp_path, fault, said):
    (tmp_path / "outside.txt").write_text("Outside the folder")
    (tmp_path / "lab").mkdir()
    with pytest.raises(PapkitError, match=rf"report\.html\.j2:2: .*{said}"):
        _render(tmp_path / "lab", "report.html.j2", f"Fine\n{fault}\n")


def test_a_syntax_error_is_found_before_any_work(tmp_path):
    (tmp_path / "report.md.j2").write_text("Fine\n{% for %}")
    with pytest.raises(PapkitError, match=r"report\.md\.j2:2: "):
        check_formats([], tmp_path)


def test_a_template_in_another_encoding_is_refused(tmp_path):
    (tmp_path / "report.html.j2").write_bytes("Zoë".encode("cp1252"))
    with pytest.raises(PapkitError, match="Save it as UTF-8"):
        render(SMALL, ["html"], stem="r", templates=tmp_path)


def test_a_folder_that_would_change_nothing_is_refused(tmp_path):
    with pytest.raises(PapkitError, match="no folder of templates"):
        check_formats([], tmp_path / "absent")
    with pytest.raises(PapkitError, match=r"holds no template.*`custom\.css`"):
        check_formats([], tmp_path)
    (tmp_path / "report.html").write_text("")
    with pytest.raises(PapkitError, match=r"Did you mean `report\.html\.j2`"):
        check_formats([], tmp_path)


def test_the_pdf_can_have_a_template_with_a_logo(tmp_path):
    (tmp_path / "logo.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>')
    source = (BUILT_IN / "document.typ").read_text(encoding="utf-8") + '#image("logo.svg") Our lab'
    assert "Our lab" in read_back.pdf_pages(_render(tmp_path, "document.typ", source, "pdf"))[-1]


@pytest.mark.parametrize(
    ("fault", "said"), [("#unknown", "unknown variable"), ('#import "@local/look:0.1.0"', "downloads none")]
)
def test_a_broken_pdf_template_is_reported_with_its_line(tmp_path, fault, said):
    with pytest.raises(PapkitError, match=rf"document\.typ:2: .*{said}"):
        _render(tmp_path, "document.typ", f"Fine\n{fault}\n", "pdf")
