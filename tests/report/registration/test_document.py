from pathlib import Path

import pytest

from papkit.plan.load import plan_from_mapping
from papkit.report.document import Equation
from papkit.report.registration import registration_document
from papkit.results.notes import Deviation
from papkit.results.provenance import Registration, RegistrationEntry
from tests.support import reading

RULES = "Rules for what is not yet known"


def document(design=None, analysis=None, registration=None, **top):
    plan = {
        "papkit": 1,
        "design": {"treatment": "z", **(design or {})},
        "analyses": [{"outcome": "y", **(analysis or {})}],
        **top,
    }
    loaded = plan_from_mapping(plan, folder=Path())
    return registration_document(loaded, registration or Registration(), draft=registration is None)


def entry(number, **fields):
    usual = {"kind": "registration", "time": "2025-03-04T09:30:00Z", "declaration": "blind"}
    return RegistrationEntry(number=number, fingerprint=str(number) * 64, **{**usual, **fields})


def test_the_smallest_plan_gets_only_the_rules_that_can_apply():
    assert reading.headings(reading.part(document(), RULES)) == ["Permutation tests", "Balance", "Attrition"]


def test_what_counts_will_decide_is_told_as_if_and_then():
    rules = reading.words(reading.part(document({"blocks": "site"}, covariates=["x"]), RULES))
    assert "If fewer than 20 units are analysed, then no covariates are used" in rules
    assert (
        "If the smallest arm has fewer than 20 analysed units, or blocks enter as fixed effects, then"
        in rules
    )
    assert "at least 5 analysed units" in rules


def test_a_stated_choice_leaves_its_rule_out():
    stated = document({"blocks": "site"}, covariates=["x"], estimator="ols", block_method="fixed-effects")
    assert not {"The estimator", "Blocks"} & set(reading.headings(reading.part(stated, RULES)))


def test_one_stated_probability_leaves_out_the_rules_for_several():
    rules = reading.words(reading.part(document({"blocks": "site", "probability": 0.5}), "Blocks"))
    assert "every block is large" in rules
    assert "fixed effects" not in rules


def test_a_rule_for_some_analyses_names_them():
    analyses = [{"outcome": "y"}, {"outcome": "w", "estimator": "ols"}]
    plan = document(covariates=["x"], analyses=analyses, labels={"y": "Wages"})
    assert "This applies to Wages." in reading.words(reading.part(plan, "The estimator"))


@pytest.mark.parametrize(
    ("design", "analysis", "expected"),
    [
        ({}, {}, ["Y_i=α+τZ_i+ε_i"]),
        ({}, {"covariates": ["x"], "estimator": "ols"}, ["Y_i=α+τZ_i+X_i′β+ε_i"]),
        ({}, {"covariates": ["x"]}, ["Y_i=α+τZ_i+(X_i−X̄)′β+Z_i(X_i−X̄)′γ+ε_i"]),
        ({}, {"covariates": ["x"], "estimator": "logit"}, ["E[Y_i]=Λ(α+θZ_i+X_i′β)"]),
        (
            {"received": "d"},
            {"covariates": ["x"], "estimand": "cace"},
            ["D_i=κ+πZ_i+X_i′φ+ν_i", "Y_i=α+τD_i+X_i′β+ε_i"],
        ),
    ],
)
def test_each_analysis_has_its_equation(design, analysis, expected):
    equations = reading.blocks(document(design, analysis), Equation)
    assert ["".join(reading.plain(equation.maths).split()) for equation in equations] == expected


def test_an_index_scaled_on_controls_has_no_exact_test():
    texts = [
        reading.words(document(indices={"y": {"items": ["a", "b"], "scale": scale}}))
        for scale in ("control", "pooled")
    ]
    assert ["its permutation test is approximate" in text for text in texts] == [True, False]


def test_only_cited_works_are_listed_and_each_is_cited_once():
    plan = document(covariates=["x"], analyses=[{"outcome": "y"}, {"outcome": "w", "where": "x > 0"}])
    references = reading.words(reading.part(plan, "References"))
    assert "Lin, W. (2013)" in references
    assert "Westfall" not in references
    assert (
        reading.words(plan).count("(Lin 2013)") == reading.words(plan).count("(Bell and McCaffrey 2002)") == 1
    )


def test_a_draft_is_marked_and_claims_no_fingerprint():
    draft = document()
    assert draft.banner.label == "DRAFT"
    assert "Fingerprint" not in reading.words(draft)


def test_amendments_the_fingerprint_and_the_limits_of_a_lock():
    change = Deviation(analysis="y", key="inference.seed", registered=None, current="7", reason="A typo")
    entries = (
        entry(1, promise=True, evidence=("`pilot.csv` holds outcomes.",), reason="A pilot"),
        entry(2, kind="amendment", declaration="unblinded", reason="A typo", changes=(change,)),
    )
    registered = document(registration=Registration(state="amended", fingerprint="2" * 64, entries=entries))
    top = reading.above_the_findings(registered)
    assert registered.banner is None
    assert "4 March 2025, declared blind" in top
    assert "1 amendment, the last on 4 March 2025, after outcomes had been seen" in top
    assert "2" * 64 in top
    assert "pilot.csv holds outcomes. The reason given: A pilot." in top
    assert reading.rows(reading.table(registered, "entry-2")) == [
        {"panel": "y", "label": "Seed of the reassignments", "Before": "Not stated", "After": "7"}
    ]
    assert "proves neither its date nor what anyone had seen" in reading.words(registered)


def test_users_text_is_never_read_as_a_template():
    text = "{outcomes} cost $5 and $6"
    assert text in reading.words(document(analysis={"hypothesis": text}, labels={"y": text}))
