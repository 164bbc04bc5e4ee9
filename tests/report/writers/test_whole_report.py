"""A real run's report: its numbers read back from each format, and its page in a browser."""

import csv
import io
import json
import re
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from threading import Thread

import pytest

from papkit.report.files import report_files
from papkit.report.write import render
from tests.support import read_back
from tests.support.browser import needs_chromium, on_a_phone
from tests.support.documents import MOCK, document
from tests.support.reported import results_of

LABELS = {"y": "Wellbeing", "spend": "Spending", "patchy": "Savings"}
PRINTED = ("estimate", "std_error", "conf_low", "conf_high", "control_mean")


@pytest.fixture(scope="module")
def results():
    analyses = [{"outcome": outcome} for outcome in LABELS]
    return results_of(analyses, {"treatment": "z", "blocks": "site"}, covariates=["x"], labels=LABELS)


@pytest.fixture(scope="module")
def estimates(results):
    return json.loads(results.to_json())["estimates"]


@pytest.fixture(scope="module")
def files(results):
    return report_files(results, None, ["pdf", "docx", "latex", "xlsx"]).files


def _shows(numbers, value, tolerance):
    """Whether one of the numbers is the value, rounded as printed and no further off than the tolerance."""
    half_steps = ((number, 0.5000001 * 10 ** -len(number.partition(".")[2])) for number in numbers)
    return any(abs(float(number) - value) <= min(step, tolerance) for number, step in half_steps)


def _check_main_table(text, estimates):
    """Each outcome's stretch of the table holds its numbers, to a hundredth of a standard error."""
    body = re.split(r"Table\s+1[.:]\s", text)[-1].split("Notes")[0]
    stretches = dict(zip(LABELS, re.split("|".join(LABELS.values()), body)[1:], strict=True))
    for row in estimates:
        numbers = read_back.numbers_in(stretches[row["outcome"]])
        for field in PRINTED if row["model"] == "primary" else PRINTED[:2]:
            assert _shows(numbers, row[field], row["std_error"] / 100), (row["outcome"], field, numbers)
        assert str(row["n"]) in numbers
        if row["model"] == "primary" and row["p_value"] > 0.001:
            assert _shows(numbers, row["p_value"], 0.0005) and _shows(numbers, row["p_permutation"], 0.0005)


def _first_table(tree):
    return " ".join(cell for row in read_back.tree_rows(tree.find(".//table")) for cell in row)


@pytest.mark.parametrize(
    "read",
    [
        lambda files: _first_table(read_back.html_tree(files["report.html"])),
        lambda files: _first_table(read_back.markdown_tree(files["report.md"])),
        lambda files: read_back.pdf_pages(files["report.pdf"], "layout")[0],
        lambda files: " ".join(
            read_back.word(files["report.docx"]).element.xpath("(//w:tbl)[1]//w:t/text()")
        ),
    ],
    ids=["html", "md", "pdf", "docx"],
)
def test_the_main_table_shows_the_results(files, estimates, read):
    _check_main_table(read(files), estimates)


def test_every_table_has_the_same_numbers_in_html_markdown_and_word(files):
    def numbers(rows):
        return [found for row in rows if (found := read_back.numbers_in(" ".join(row)))]

    web, markdown = read_back.html_tree(files["report.html"]), read_back.markdown_tree(files["report.md"])
    on_the_web = numbers(row for body in web.iter("tbody") for row in read_back.tree_rows(body))
    assert len(on_the_web) > 20
    assert numbers(row for body in markdown.iter("tbody") for row in read_back.tree_rows(body)) == on_the_web
    in_word = iter(numbers(read_back.word_rows(files["report.docx"])))
    assert all(row in in_word for row in on_the_web)  # In order, between Word's headings and definitions.


def test_the_csv_has_every_estimate_exactly(files, estimates):
    rows = csv.DictReader(io.StringIO(files["tables/estimates.csv"].decode("utf-8-sig")))
    for row, expected in zip(rows, estimates, strict=True):
        numeric = {field: value for field, value in expected.items() if type(value) in (int, float)}
        assert {field: float(row[field]) for field in numeric} == numeric


def test_the_workbook_stores_the_results_as_numbers(files, estimates):
    book = read_back.workbook(files["report.xlsx"])
    fields, *rows = book["estimates"].values
    stored = [value for row in book["Table 1"].values for value in row if isinstance(value, int | float)]
    for row, expected in zip(rows, estimates, strict=True):
        # A workbook keeps 16 digits of a number.
        cells = dict(zip(fields, row, strict=True))
        numeric = {field: value for field, value in expected.items() if type(value) in (int, float)}
        assert {field: cells[field] for field in numeric} == pytest.approx(numeric, rel=1e-15)
        assert pytest.approx(expected["estimate"], rel=1e-15) in stored
        assert pytest.approx(expected["std_error"], rel=1e-15) in stored


@read_back.needs_pdflatex
def test_a_plain_article_shows_the_results_in_tables_and_macros(files, estimates, tmp_path):
    read_back.save(files, tmp_path)
    main = [row for row in estimates if row["model"] == "primary"]
    cited = r"\par ".join(rf"\papkit{{{row['analysis']}}}{{{field}}}" for row in main for field in PRINTED)
    others = [
        name for name in files if name.startswith("latex/") and name[6:] not in ("macros.tex", "main.tex")
    ]
    body = r"\clearpage ".join([cited, *(rf"\input{{{name}}}" for name in ("latex/main", *others))])
    macros, table, *_ = read_back.compiled(read_back.plain_article(tmp_path, body))
    _check_main_table(table, estimates)
    wanted = [(row[field], row["std_error"] / 100) for row in main for field in PRINTED]
    for number, (value, tolerance) in zip(read_back.numbers_in(macros)[:-1], wanted, strict=True):
        assert _shows([number], value, tolerance)
    assert read_back.compiled(tmp_path / "report.tex")


def test_the_example_of_a_labs_look_works(results):
    folder = Path(__file__).parents[3] / "docs" / "lab-templates"
    page = report_files(results, None, templates=folder).files["report.html"]
    assert results.provenance.papkit in read_back.html_tree(page).find(".//footer").text
    assert b"#1b5e42" in page


@pytest.fixture
def server():
    """Answers every request with an error."""
    with HTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler) as listening:
        Thread(target=listening.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{listening.server_port}/"
        listening.shutdown()


@needs_chromium
def test_on_a_phone_the_page_needs_no_network_and_no_sideways_scroll(files, server, tmp_path):
    long_words = render(document("x" * 150, MOCK), ["html"], stem="r").files["r.html"]
    faulty = (
        f'<img src="{server}"><p style="width:500px">A page with both faults shows that the probe sees them.'
    )
    report, awkward, control = on_a_phone(
        [files["report.html"].decode(), long_words.decode(), faulty], tmp_path
    )
    assert control["width"] > 375 and control["requests"] == [server]
    for page in (report, awkward):
        assert (page["width"], page["requests"], page["scripts"]) == (375, [], 0)
        assert all(image["shown"] and len(image["alternative"]) > 20 for image in page["images"])
    assert len(report["images"]) == sum(name.endswith(".svg") for name in files) > 2
