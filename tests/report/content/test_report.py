"""What a report says about real results."""

import pytest

from papkit.report.content import report_document
from papkit.report.document import Equation, Figure, Paragraph
from papkit.report.files import report_files
from tests.support import reading
from tests.support.reported import results_of

ARMS = {"treatment": "arm", "control": "none"}


@pytest.fixture(scope="module")
def simple():
    return results_of([{"outcome": "y"}], covariates=["x"], labels={"y": "Wages", "x": "Age"})


def report_of(*arguments, **keys):
    return report_document(results_of(*arguments, **keys), None)


def with_primary(results, **fields):
    rows = [row.model_copy(update=fields) if row.model == "primary" else row for row in results.estimates]
    return results.model_copy(update={"estimates": tuple(rows)})


def leads(document):
    return [
        reading.plain(block.text) for block in reading.blocks(document, Paragraph) if block.style == "lead"
    ]


def test_a_simple_study_has_only_the_parts_with_something_to_say(simple):
    assert reading.headings(report_document(simple, None)) == [
        "Findings",
        "Departures from the standard operating procedure",
        "The study and its sample",
        "Balance",
        "The analysis",
        "Methods",
        "Decisions",
        "Provenance",
        "Checks that only people can make",
    ]


def test_the_finding_and_the_table_print_the_results_own_numbers(simple):
    numbers = {"estimate": -1.23456, "std_error": 0.4567, "conf_low": -2.1, "conf_high": -0.3, "df": 41.26}
    numbers |= {"control_mean": 10.0, "p_value": 0.0099, "p_permutation": 0.02, "p_permutation_error": 0.014}
    document = report_document(with_primary(simple, **numbers), None)
    assert leads(document) == [
        "The estimated average effect on Wages is −1.235 (95% interval −2.100 to −0.300; permutation p = "
        "0.020), against a control mean of 10.000."
    ]
    [row] = reading.rows(reading.table(document, "main"))
    unadjusted = next(row for row in simple.estimates if row.model == "unadjusted")
    assert row == {
        "panel": "",
        "label": "Wages",
        "Control mean": "10.000",
        "Unadjusted": f"{unadjusted.estimate:.3f} ({unadjusted.std_error:.3f})",
        "Adjusted": "−1.235 (0.457)",
        "95% interval": "−2.100 to −0.300",
        "df": "41.3",
        "p": "0.0099",
        "Perm. p": "0.020 [0.014]",
        "N": "240",
    }
    values = {(value.name, value.field): value.text for value in document.values}
    assert values["y", "estimate"] == "−1.235"
    assert values["y/unadjusted", "estimate"] == f"{unadjusted.estimate:.3f}"


@pytest.mark.parametrize(("alternative", "bound"), [("two-sided", "< 0.01"), ("greater", "< 0.005")])
def test_a_sampled_zero_is_a_bound(alternative, bound):
    [lead] = leads(report_of([{"outcome": "y", "inference": {"alternative": alternative}}]))
    assert f"permutation p {bound})" in lead
    assert ("one-sided" in lead) == (alternative == "greater")


def test_an_effect_with_no_numbers_is_said_to_have_none(simple):
    blank = dict.fromkeys(("estimate", "std_error", "conf_low", "conf_high", "statistic", "p_permutation"))
    results = with_primary(simple, **blank)
    assert "is not estimable" in leads(report_document(results, None))[0]
    assert "report.html" in report_files(results, None).files


def test_the_methods_cite_only_what_ran(simple):
    def cited(document):
        lines = reading.words(reading.part(document, "References")).splitlines()
        return [line.split(",")[0] for line in lines]

    assert cited(report_document(simple, None)) == ["Bell", "Chung", "Lin", "Lin", "MacKinnon"]
    other = report_of([{"outcomes": ["y", "patchy"]}], multiple_testing="holm", inference={"permutations": 0})
    assert cited(other) == ["Bell", "Holm", "Lee", "Lin", "MacKinnon", "Manski"]
    assert "permutation" not in reading.words(reading.part(other, "Methods"))


def test_the_methods_name_the_analyses_that_differ():
    analyses = [{"outcome": "y", "name": name} for name in "abc"] + [{"outcome": "spend", "estimator": "ols"}]
    methods = reading.words(reading.part(report_of(analyses, covariates=["x"]), "Methods"))
    assert "Except as follows, the average effect is estimated by least squares, with centred" in methods
    assert (
        "In the analysis spend, the average effect is estimated by least squares, with additive covariates."
        in methods
    )


def test_attrition_is_flagged_once_and_bounded():
    results = results_of([{"outcome": "patchy"}], covariates=["x"])
    document = report_document(results, None)
    assert reading.above_the_findings(document).count("may be biased") == 1
    lee = next(row for row in results.bounds if row.method == "lee")
    assert (
        reading.rows(reading.table(document, "bounds"))[0]["Lee bounds"] == f"{lee.low:.3f} to {lee.high:.3f}"
    )
    assert "Lee bounds assume monotonicity" in reading.words(reading.part(document, "Attrition"))


def test_the_flow_adds_up_in_each_arm():
    document = report_of([{"outcome": "patchy", "where": "site > 0", "exclude": "x > 1"}], sample="x > -1.5")
    rows = {row["label"]: row for row in reading.rows(reading.table(document, "flow"))}
    leaving = ("Outside the rows that the plan selects", "Excluded after assignment", "Outcome missing")
    for arm in ("Control", "Treatment", "Total"):
        left = sum(int(rows[step][arm]) for step in leaving)
        assert int(rows["In the study"][arm]) - left == int(rows["Analysed"][arm])
    assert int(rows["Not part of the study"]["Total"]) + int(rows["In the study"]["Total"]) == 240


def test_a_flagged_balance_test_is_on_the_first_page():
    assert "differ at baseline" in reading.above_the_findings(
        report_of([{"outcome": "y"}], baseline=["skewed"])
    )


def test_compliers_come_with_the_intention_to_treat_and_both_stages():
    document = report_of([{"outcome": "y", "estimand": "cace"}], {"treatment": "z", "received": "took"})
    assert [row["label"] for row in reading.rows(reading.table(document, "main"))] == [
        "y",
        "Intention to treat",
    ]
    assert reading.rows(reading.table(document, "compliance"))[0]["Take-up: Control"] == "0%"
    assert len(list(reading.blocks(document, Equation))) == 2


def test_a_placebo_design_shows_its_three_checks():
    document = report_of(
        [{"outcome": "spend"}], {"treatment": "z", "received": "reached", "placebo": True}, covariates=["x"]
    )
    assert len(reading.rows(reading.table(document, "placebo-checks"))) == 3


def test_arms_subgroups_contrasts_and_joint_tests():
    contrasts = {"both": {"cash": 0.5, "training": 0.5, "none": -1}}
    analysis = {"outcome": "y", "moderator": "sex", "contrasts": contrasts, "joint": {"pooled": ["both"]}}
    results = results_of([analysis], ARMS, covariates=["x"])
    document = report_document(
        results.model_copy(update={"value_labels": {"sex": {"f": "Women", "m": "Men"}}}), None
    )

    def labels(table):
        return [row["label"] for row in reading.rows(reading.table(document, table))]

    assert labels("subgroups-y") == ["Overall", "Women", "Men"] * 2
    assert set(labels("contrasts-y")) == {
        "training minus cash",
        "both",
        "cash: Men minus Women",
        "training: Men minus Women",
    }
    assert {"No arm has an effect", "pooled: both is 0"} < set(labels("joint-y"))
    assert "is 0.5 × cash + 0.5 × training − none." in reading.words(document)
    assert "likelihood-ratio" in reading.words(reading.part(document, "Balance"))


def test_a_family_shows_its_corrected_values():
    results = results_of([{"outcomes": ["y", "spend"], "name": "Money"}], multiple_testing="sharpened-q")
    rows = reading.rows(reading.table(report_document(results, None), "families-sharpened-q"))
    assert [float(row["q"]) for row in rows] == [round(row.p_adjusted, 3) for row in results.estimates]


@pytest.mark.parametrize(("scale", "approximate"), [("control", True), ("pooled", False)])
def test_an_index_has_an_exact_test_only_when_pooled(scale, approximate):
    document = report_of([{"outcome": "i"}], indices={"i": {"items": ["y", "spend"], "scale": scale}})
    assert ("permutation test is approximate" in reading.words(document)) == approximate
    assert [row["Weight"] for row in reading.rows(reading.table(document, "indices"))] == ["0.500", "0.500"]


@pytest.mark.parametrize(
    "design",
    [
        {"treatment": "z", "type": "observational"},
        {"treatment": "above", "type": "discontinuity", "forcing": "x"},
    ],
)
def test_other_designs_say_what_backs_them(design):
    document = report_of([{"outcome": "y"}], design, variables={"above": "x > 0"}, inference={})
    assert "No randomization backs" in reading.words(reading.part(document, "Findings"))
    assert ("discontinuity-y" in {it.id for it in reading.blocks(document, Figure)}) == ("forcing" in design)


def test_splines_get_their_knots_and_curves():
    results = results_of([{"outcome": "y", "estimator": "slse"}], covariates=["x"], inference={})
    document = report_document(results, None)
    rows = reading.rows(reading.table(document, "knots-y"))
    assert sum(len(row["Knots kept"].split("; ")) for row in rows) == len(results.knots)
    assert "curves-y" in {figure.id for figure in reading.blocks(document, Figure)}


def test_a_mock_report_says_so_in_every_file():
    files = report_files(results_of([{"outcome": "y"}], covariates=["x"], mock=True), None).files
    assert {"report.html", "report.md", "tables/estimates.csv"} < set(files)
    assert all(b"MOCK" in content for content in files.values())


def test_the_data_tables_hold_the_results_unrounded(simple):
    [table] = (table for table in report_document(simple, None).data if table.id == "estimates")
    assert [dict(zip(table.columns, row, strict=True)) for row in table.rows] == [
        row.model_dump() for row in simple.estimates
    ]


def test_many_effects_open_with_a_count_and_go_by_number():
    analyses = [{"outcome": "y", "name": f"y{index}"} for index in range(6)]
    analyses.insert(2, {"outcome": "patchy"})
    results = results_of(analyses, ARMS, inference={"permutations": 0})
    document = report_document(results, None)
    including = sum(row.conf_low <= 0 <= row.conf_high for row in results.estimates)
    [lead] = leads(document)
    assert lead.startswith("The 7 primary analyses estimate 14 effects.")
    assert lead.endswith(f"includes zero for {including}. None is corrected for multiple testing.")
    assert (
        reading.words(reading.part(document, "Each primary analysis in a sentence")).count("estimated") == 7
    )
    assert "Analyses 1, 2 and 4–7" in {row["panel"] for row in reading.rows(reading.table(document, "flow"))}
    assert "(3) patchy" in reading.headings(reading.part(document, "The analyses"))
