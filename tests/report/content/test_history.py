"""What a report says of its registration, and of the version before it."""

import pytest

from papkit.report.content import report_document
from papkit.results.changes import Change, Changes, MovedEstimate
from papkit.results.notes import Deviation
from papkit.results.provenance import Registration, RegistrationEntry
from tests.support import reading
from tests.support.reported import results_of

RERUN = "y (as registered)"


@pytest.fixture(scope="module")
def results():
    analyses = [{"outcome": "y", "covariates": ["x"]}, {"outcome": "spend"}, {"outcome": "y", "name": "old"}]
    found = results_of(analyses, labels={"y": "Wages"})
    return type(found).model_validate_json(found.to_json().replace('"old"', f'"{RERUN}"'))


def locked(results, state, deviations=(), **entry):
    usual = {"kind": "registration", "time": "2025-03-04T09:30:00Z", "declaration": "blind", "promise": True}
    first = RegistrationEntry(number=1, fingerprint="a" * 64, **{**usual, **entry})
    registration = Registration(state=state, fingerprint=first.fingerprint, entries=(first,))
    changed = {deviation.analysis for deviation in deviations}
    estimates = [
        row.model_copy(update={"registration": "unregistered" if row.analysis in changed else "registered"})
        for row in results.estimates
    ]
    provenance = results.provenance.model_copy(update={"registration": registration})
    update = {"provenance": provenance, "estimates": tuple(estimates), "deviations": tuple(deviations)}
    return report_document(results.model_copy(update=update), None)


def test_with_no_lock_the_first_page_says_so(results):
    assert "The plan is not registered." in reading.above_the_findings(report_document(results, None))


def test_a_changed_analysis_stands_beside_its_rerun_and_each_is_marked(results):
    deviation = Deviation(analysis="y", key="covariates", registered=None, current="x", reason=None)
    document = locked(results, "differs", [deviation])
    assert "differs from its registration of 4 March 2025" in reading.above_the_findings(document)
    assert [row["label"] for row in reading.rows(reading.table(document, "main"))] == [
        "Wages [unregistered]",
        "Wages (as registered) [registered]",
        "spend [registered]",
    ]
    assert reading.rows(reading.table(document, "deviations")) == [
        {
            "panel": "Wages",
            "label": "Covariates",
            "Registered": "Not stated",
            "Now": "x",
            "Reason": "None given",
        }
    ]


def test_a_contradicted_declaration_is_on_the_first_page(results):
    document = locked(results, "matches", evidence=("`d.csv` holds outcomes.",), reason="A pilot")
    assert "declared blind, but" in reading.above_the_findings(document)
    assert "d.csv holds outcomes. The reason given: A pilot." in reading.above_the_findings(document)


def test_a_plan_registered_after_unblinding_never_passes_for_blind(results):
    document = locked(results, "amended", declaration="unblinded", promise=False)
    assert "after outcomes had been seen" in reading.above_the_findings(document)
    assert "after outcomes had been seen" in reading.words(reading.part(document, "Methods"))


def test_a_new_version_opens_with_what_changed(results):
    moved = {"analysis": "y", "model": "primary", "arm": "1", "subgroup": None, "term": "effect"}
    changes = Changes(
        version=3,
        previous=2,
        plan=(Change(what="y: inference.se", before=None, after="hc1"),),
        estimates=(MovedEstimate(**moved, field="std_error", before=0.123451, after=0.123474),),
    )
    document = report_document(results, changes)
    assert document.subtitle == "Report, version 3"
    assert document.blocks[0].title == "What changed since version 2"
    assert "Plan. Standard errors in Wages" in reading.above_the_findings(document)
    [row] = reading.rows(reading.table(document, "moved"))
    assert (row["Version 2"], row["Version 3"]) == ("0.12345", "0.12347")


def test_a_first_version_has_no_changes(results):
    assert "What changed" not in reading.words(report_document(results, Changes(version=1)))
