import json

import pandas as pd
import pytest

from papkit.errors import PapkitError
from tests.support.registered import Project, contents, failures


@pytest.fixture
def project(tmp_path):
    project = Project(tmp_path)
    project.register()
    return project


def report(project, change=lambda results: None):
    """A version folder with only its results: drawing the figures would take most of these tests' time."""
    results = json.loads(project.results().to_json())
    change(results)
    (project.reports / "v1").mkdir(parents=True)
    (project.reports / "v1" / "results.json").write_text(json.dumps(results))


def test_an_unregistered_or_changed_plan_fails(project):
    assert project.verify().passed
    project.plan["analyses"][0]["covariates"] = ["age"]
    assert (
        "`covariates` of `reading` was: age, log_income; it is now: age" in failures(project.verify())["plan"]
    )
    project.lock_path.unlink()
    assert "not registered" in failures(project.verify())["plan"]


def test_the_report_comes_back_in_any_row_order_and_nothing_is_written(project):
    report(project)
    project.data = project.data.iloc[::-1].assign(unused=1)
    project.save()
    before = contents(project.folder)
    assert [(check.check, check.passed) for check in project.verify(data=True).checks] == [
        ("plan", True),
        ("data", True),
        ("numbers", True),
    ]
    assert contents(project.folder) == before


def test_one_changed_outcome_value_fails(project):
    report(project)
    project.data.loc[3, "reading"] += 0.01
    found = failures(project.verify(data=True))
    assert "data.csv" in found["data"]
    assert "analysis `reading`" in found["numbers"] and "`estimate` differs" in found["numbers"]


@pytest.mark.parametrize("role", ["join", "covariance-model"])
def test_a_change_in_another_table_fails(project, role):
    table = pd.DataFrame(
        {"id": project.data["id"], "wealth": project.data["mood"], "reading": project.data["maths"]}
    )
    project.plan["analyses"] = [{"outcome": "reading", "covariates": ["wealth"]}]
    if role == "join":
        del table["reading"]
        project.plan["data"] = {"join": [{"file": "other.csv", "by": "id"}]}
    else:
        project.data["wealth"] = project.data["pretest"]
        project.plan["analyses"][0] |= {
            "estimator": "offset",
            "covariance_model": {"data": "other.csv", "fit_on": "all"},
            "inference": {"permutations": 0},
        }
    table.to_csv(project.folder / "other.csv", index=False)
    project.register(reason="Another table.")
    report(project)
    assert project.verify(data=True).passed
    table.loc[0, "wealth"] += 1
    table.to_csv(project.folder / "other.csv", index=False)
    found = failures(project.verify(data=True))["data"]
    assert "other.csv" in found and "data.csv" not in found


def test_rounding_and_an_earlier_release_with_fewer_fields_pass(project):
    def earlier(results):
        results["provenance"]["papkit"] = "0.0.1"
        del results["bounds"], results["tests"][:]
        for row in results["estimates"]:
            row["estimate"] *= 1 + 1e-10
            del row["effect_size"], row["term"]

    report(project, earlier)
    assert project.verify(data=True).passed


def test_an_edited_number_fails_and_names_both_versions(project):
    def edit(results):
        results["provenance"]["libraries"]["numpy"] = "1.0"
        results["estimates"][0]["p_value"] *= 1 + 1e-6

    report(project, edit)
    found = failures(project.verify(data=True))
    assert list(found) == ["numbers"]
    assert "`p_value` differs" in found["numbers"] and "numpy 1.0; this run" in found["numbers"]


@pytest.mark.parametrize("table", ["estimates", "tests"])
def test_a_row_taken_out_of_the_report_fails(project, table):
    report(project, lambda results: results[table].pop())
    assert f"In `{table}`, the report lacks" in failures(project.verify(data=True))["numbers"]


def test_a_lock_made_anew_does_not_bear_out_the_report(project):
    report(project)
    project.lock_path.unlink()
    project.register("unblinded")
    found = failures(project.verify(data=True))["report"]
    assert "the lock does not hold" in found and "calls `reading` registered" in found


def test_a_deviation_taken_out_of_the_report_fails(project):
    project.plan["title"] = "Tutors"
    project.register("unblinded", "Shorter.")
    report(project, lambda results: results["deviations"].clear())
    assert "leaves out a deviation in `title`" in failures(project.verify(data=True))["report"]


def test_what_is_no_report_is_an_error_and_not_a_failure(project):
    with pytest.raises(PapkitError, match="no report"):
        project.verify(data=True)
    path = project.folder / "results.json"
    for text, message in (("[]", "not a results.json"), (project.results(mock=True).to_json(), "mock")):
        path.write_text(text, encoding="utf-8")
        with pytest.raises(PapkitError, match=message):
            project.verify(data=True, results_path=path)
    with pytest.raises(PapkitError, match="only against its data"):
        project.verify(results_path=path)


def test_without_data_a_report_still_shows_an_entry_that_was_lost(project):
    assert project.verify(out=project.reports).passed
    report(project)
    assert project.verify(out=project.reports).passed
    project.lock_path.unlink()
    project.plan["title"] = "Registered anew"
    project.register("unblinded")
    assert project.verify().passed
    assert "does not hold" in failures(project.verify(out=project.reports))["report"]


def test_a_short_fingerprint_can_fail_but_never_pass(project):
    start = project.verify().registration.fingerprint[:8]
    with pytest.raises(PapkitError, match="too short"):
        project.verify(fingerprint=start)
    other = ("1" if start[0] == "0" else "0") + start[1:]
    assert "No entry" in failures(project.verify(fingerprint=other))["fingerprint"]
