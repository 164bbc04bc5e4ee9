import pytest

from papkit.report.document import Document, NamedValue
from papkit.report.write import render
from papkit.report.writers.latex_text import latex_text
from tests.support import read_back
from tests.support.documents import AWKWARD, MOCK, document, table, wide_table
from tests.support.read_back import compiled, needs_pdflatex, plain_article


def _save(document, folder):
    rendered = render(document, ["latex"], stem="report")
    read_back.save(rendered.files, folder)
    return rendered.warnings


@pytest.mark.parametrize(
    ("text", "source"),
    [
        ("a_b & 5% #1 $x$ {y}", r"a\_b \& 5\% \#1 \$x\$ \{y\}"),
        (r"\input", r"\textbackslash{}input"),
        ("a--b <c>", r"a-{}-b \textless{}c\textgreater{}"),
        ("Zoë Díaz", r"Zo\"{e} D\'{\i}az"),
        ("β", r"\ensuremath{\beta}"),
        ("πό", r"\papkitscript{πό}{\ensuremath{\pi}\ensuremath{\mathrm{o}}}"),
        ("Жук 收入", r"\papkitscript{Жук}{???} \papkitscript{收入}{??}"),
    ],
)
def test_text_is_escaped(text, source):
    assert latex_text(text) == source


def test_scripts_that_pdflatex_lacks_are_warned_of(tmp_path):
    assert _save(document("Zoë Łódź αβγ"), tmp_path) == ()
    (warning,) = _save(document("Ж"), tmp_path)
    assert "Ж (U+0416)" in warning and "LuaLaTeX" in warning


def test_a_macro_keeps_its_name_where_another_is_changed_to_it(tmp_path):
    values = (NamedValue("a%b", "n", "1"), NamedValue("a-b", "n", "2"), NamedValue("A-b", "n", "3"))
    _save(Document("Title", (), values=values), tmp_path)
    assert (tmp_path / "latex/macros.tex").read_text().splitlines()[-3:] == [
        r"\papkitset{a-b-2}{n}{1}",
        r"\papkitset{a-b}{n}{2}",
        r"\papkitset{A-b}{n}{3}",
    ]


@needs_pdflatex
def test_tables_and_macros_compile_in_a_plain_article(tmp_path):
    _save(document(f"{AWKWARD} Zoë αβγ Жук 收入", MOCK), tmp_path)
    body = r"\section{Of CITED} So $b = CITED$. \input{latex/main}"
    body = body.replace("CITED", r"\papkit{earnings_78}{estimate}")
    (page,) = compiled(plain_article(tmp_path, body))
    assert read_back.numbers_in(page).count("-1794.3") == 3
    assert page.count("MOCK") == 3
    assert "a|b" in page.replace(" ", "")


@needs_pdflatex
def test_an_unknown_macro_stops_the_paper(tmp_path):
    _save(document(), tmp_path)
    run = read_back.pdflatex(plain_article(tmp_path, r"\papkit{earnings_79}{estimate}"))
    assert run.returncode != 0
    assert "No value estimate for earnings_79" in run.stdout


@needs_pdflatex
def test_long_and_wide_tables_are_continued_under_one_number(tmp_path):
    _save(Document("Title", (table("A label " * 8, rows=40), wide_table(20))), tmp_path)
    text = " ".join(compiled(plain_article(tmp_path, r"\input{latex/main} \input{latex/wide}")))
    numbers = read_back.numbers_in(text)
    assert numbers.count("-1794.3") == 40
    assert {f"{column}.125" for column in range(1000, 1020)} <= set(numbers)
    assert "Table 2: Continued" in text and "Table 3" not in text


@needs_pdflatex
def test_more_tables_than_latex_can_queue_compile_one_after_another(tmp_path):
    _save(Document("Title", (table(),)), tmp_path)
    pages = compiled(plain_article(tmp_path, r"\input{latex/main}" * 70))
    assert read_back.numbers_in(" ".join(pages)).count("-1794.3") == 70


@needs_pdflatex
def test_the_whole_document_compiles_with_every_latin_letter(tmp_path):
    _save(document(f"{AWKWARD} Жук", MOCK), tmp_path)
    assert all("MOCK" in page for page in compiled(tmp_path / "report.tex"))
    letters = " ".join(latex_text(chr(code)) for code in (*range(0x20, 0x250), *range(0x2010, 0x2040)))
    body = rf"\providecommand{{\papkitscript}}[2]{{#2}}\raggedright {letters}"
    assert compiled(plain_article(tmp_path, body))
