"""A run held to its lock. A rerun's expected numbers are those of a run made before the plan changed."""

import pandas as pd
import pytest

from papkit.registry.errors import NotAsRegistered
from tests.support.registered import Project, numbers, standings

BOTH = {"reading": "registered", "gain": "registered"}


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


def listed(results):
    return [(row.analysis, row.key, row.registered, row.current, row.reason) for row in results.deviations]


def flagged(results):
    return " ".join(row.message for row in results.warnings if row.flagged and row.topic == "registration")


def test_without_a_lock_nothing_is_registered(project):
    results = project.results()
    assert results.provenance.registration.state == "unregistered"
    assert set(standings(results).values()) == {"unregistered"}


def test_an_unchanged_plan_is_registered(project):
    fingerprint = project.register().registration.fingerprint
    results = project.results(strict=True)
    assert (results.provenance.registration.state, results.provenance.registration.fingerprint) == (
        "matches",
        fingerprint,
    )
    assert standings(results) == BOTH
    assert results.deviations == ()


def test_an_honest_study_raises_no_false_alarm(project):
    project.register()
    project.data.loc[:2, "age"] = -99
    project.data = project.data.rename(columns={"reading": "Q7", "age": "Alter"})
    project.encoding = "windows-1252"
    project.plan["data"] = {
        "rename": {"reading": "Q7", "age": "Alter"},
        "missing_values": [-99],
        "encoding": "windows-1252",
    }
    project.plan["variables"]["happy"] = "mood > 0"
    project.plan["analyses"].append({"outcome": "happy", "role": "exploratory", "covariates": ["pretest"]})
    results = project.results()
    assert standings(results) == {**BOTH, "happy": "unregistered"}
    current = {row.key: row.current for row in results.deviations}
    assert current["data.missing_values"] == "-99 (touches 3 cells)"
    assert current["data.rename.reading"] == "Q7 (touches 80 cells)"
    assert "data.encoding" not in current
    assert flagged(results) == ""


def test_a_rename_that_passes_over_the_registered_column_is_flagged(project):
    project.register()
    project.plan["data"] = {"rename": {"reading": "mood"}}
    assert "`reading` is now read from the column `mood`" in flagged(project.results())


def test_reruns_under_another_design_say_so(project):
    project.register()
    project.plan["design"]["control"] = 1
    assert "40 in `0` (control) and 40 in `1`" in flagged(project.results())


def test_changed_covariates_are_listed_and_still_run_as_registered(project):
    project.register()
    promised = project.results()
    project.plan["analyses"][0]["covariates"] = ["age"]
    results = project.results()
    assert results.provenance.registration.state == "differs"
    assert listed(results) == [("reading", "covariates", "age, log_income", "age", None)]
    assert standings(results) == {**BOTH, "reading": "unregistered", "reading (as registered)": "registered"}
    assert (
        numbers(results, "reading (as registered)")
        == numbers(promised, "reading")
        != numbers(results, "reading")
    )
    for table in (results.analyses, results.decisions, results.flow, results.null_distributions):
        assert "reading (as registered)" in {row.analysis for row in table}


def test_a_changed_variable_touches_only_the_analyses_that_reach_it(project):
    project.register()
    promised = project.results()
    project.plan["variables"]["gain"] = "maths - 2 * pretest"
    results = project.results()
    assert listed(results) == [(None, "variables.gain", "maths - pretest", "maths - 2 * pretest", None)]
    assert standings(results) == {**BOTH, "gain": "unregistered", "gain (as registered)": "registered"}
    assert numbers(results, "gain (as registered)") == numbers(promised, "gain")
    (why,) = (row.reason for row in results.decisions if row.topic == "registration")
    assert "`variables.gain`" in why


def test_a_dropped_analysis_is_still_run(project):
    project.register()
    promised = project.results()
    del project.plan["analyses"][0]
    results = project.results()
    assert listed(results) == [("reading", "analysis", "primary analysis of reading", None, None)]
    assert numbers(results, "reading (as registered)") == numbers(promised, "reading")


def test_a_changed_seed_reruns_everything_with_the_registered_one(project):
    project.register()
    promised = project.results()
    project.plan["inference"]["seed"] = 7
    results = project.results()
    assert listed(results) == [(None, "inference.seed", None, "7", None)]
    for name in BOTH:
        assert standings(results)[name] == "unregistered"
        assert numbers(results, f"{name} (as registered)") == numbers(promised, name)


def test_reruns_use_the_recorded_sop_settings(project):
    project.plan["sop"] = "lab.yaml"
    (project.folder / "lab.yaml").write_text("level: 0.9\n")
    project.register()
    promised = project.results()
    (project.folder / "lab.yaml").write_text("level: 0.8\n")
    results = project.results()
    assert listed(results) == [(None, "sop.level", "0.9", "0.8", None)]
    assert (
        numbers(results, "reading (as registered)")
        == numbers(promised, "reading")
        != numbers(results, "reading")
    )


def test_reruns_use_todays_names_and_missing_codes(project):
    project.register()
    project.data["age"] = project.data["age"].mask(project.data.index < 3)
    promised = project.results()
    project.data = project.data.fillna(-99).rename(columns={"reading": "Q7"})
    project.plan["data"] = {"rename": {"reading": "Q7"}, "missing_values": [-99]}
    project.plan["analyses"][0]["covariates"] = []
    assert numbers(project.results(), "reading (as registered)") == numbers(promised, "reading")


@pytest.mark.parametrize("codes", [{"reading": [-99]}, [-99]])
def test_a_dropped_analysis_keeps_its_registered_name_and_codes(project, codes):
    project.data.loc[:2, "reading"] = -99
    project.data = project.data.rename(columns={"reading": "Q7"})
    project.plan["data"] = {"rename": {"reading": "Q7"}, "missing_values": codes}
    project.register()
    promised = project.results()
    del project.plan["analyses"][0], project.plan["data"]
    assert numbers(project.results(), "reading (as registered)") == numbers(promised, "reading")


def test_a_variable_that_became_a_renamed_column_is_rerun_from_its_definition(project):
    project.register()
    promised = project.results()
    del project.plan["variables"]["gain"]
    project.plan["data"] = {"rename": {"gain": "maths"}, "missing_values": {"gain": [-99]}}
    assert numbers(project.results(), "gain (as registered)") == numbers(promised, "gain")


def test_a_demoted_analysis_is_still_shown_as_primary(project):
    project.register()
    project.plan["analyses"][0]["role"] = "exploratory"
    project.plan["analyses"][1]["hypothesis"] = "Tutoring helps."
    results = project.results()
    assert [(row.analysis, row.key) for row in results.deviations] == [
        ("reading", "role"),
        ("gain", "hypothesis"),
    ]
    assert standings(results) == {**BOTH, "reading": "unregistered", "reading (as registered)": "registered"}
    assert {row.analysis: row.role for row in results.analyses}["reading (as registered)"] == "primary"


def test_a_family_is_rerun_whole(project):
    project.plan["analyses"] = [{"outcomes": ["reading", "gain", "mood"], "family": "all"}]
    project.register()
    promised = project.results()
    project.plan["analyses"][0]["outcomes"].remove("mood")
    results = project.results()
    assert standings(results)["reading"] == "unregistered"
    for name in ("reading", "gain", "mood"):
        assert numbers(results, f"{name} (as registered)") == numbers(promised, name)
    assert {row.family for row in results.analyses} == {"all", "all (as registered)"}


def test_what_the_data_no_longer_allow_is_flagged_and_the_rest_is_run(project):
    project.plan["analyses"] = [{"outcomes": ["reading", "mood"]}, {"outcome": "gain"}]
    project.register()
    promised = project.results()
    project.plan["analyses"] = [{"outcome": "maths"}]
    del project.data["mood"]
    results = project.results()
    assert "`mood` cannot be run as registered" in flagged(results)
    assert "no adjusted p-values" in flagged(results)
    assert numbers(results, "gain (as registered)") == numbers(promised, "gain")
    assert numbers(results, "reading (as registered)") == [
        {**row, "p_adjusted": None} for row in numbers(promised, "reading")
    ]
    assert str(project.folder) not in results.to_json()


def test_changing_an_index_is_a_deviation(project):
    project.plan["indices"] = {"skills": {"items": ["reading", "maths"]}}
    project.plan["analyses"].append({"outcome": "skills"})
    project.register()
    promised = project.results()
    project.plan["indices"]["skills"]["items"].append("mood")
    results = project.results()
    assert [row.key for row in results.deviations] == ["indices.skills.items"]
    assert standings(results) == {**BOTH, "skills": "unregistered", "skills (as registered)": "registered"}
    assert numbers(results, "skills (as registered)") == numbers(promised, "skills")


def test_a_join_counts_only_for_the_analyses_that_use_it(project):
    for name, wealth in (("a.csv", project.data["mood"]), ("b.csv", project.data["maths"])):
        pd.DataFrame({"id": project.data["id"], "wealth": wealth}).to_csv(project.folder / name, index=False)
    project.register()
    project.plan["data"] = {"join": [{"file": "a.csv", "by": "id"}]}
    project.plan["analyses"].append({"name": "rich", "outcome": "reading", "covariates": ["wealth"]})
    assert standings(project.results()) == {**BOTH, "rich": "unregistered"}
    project.register(reason="Wealth was measured.")
    project.plan["data"]["join"][0]["file"] = "b.csv"
    assert standings(project.results()) == {
        **BOTH,
        "rich": "unregistered",
        "rich (as registered)": "registered",
    }


def test_a_blind_amendment_moves_the_promise(project):
    project.register()
    project.plan["analyses"][0]["covariates"] = ["age"]
    project.register(reason="Income will not be collected.")
    results = project.results()
    assert (results.provenance.registration.state, standings(results), results.deviations) == (
        "matches",
        BOTH,
        (),
    )
    first, second = results.provenance.registration.entries
    assert (first.promise, second.promise, second.changes[0].key) == (False, True, "covariates")


def test_an_unblinded_amendment_does_not_and_no_later_blind_one_can(project):
    project.register()
    project.plan["analyses"][0]["covariates"] = ["age"]
    project.register("unblinded", "A referee asked.")
    project.plan["analyses"].append({"outcome": "mood"})
    project.register("blind", "One more.")
    project.plan["title"] = "Tutors"
    results = project.results()
    assert standings(results) == {
        **BOTH,
        "reading": "amended",
        "mood": "amended",
        "reading (as registered)": "registered",
    }
    reasons = {row.key: row.reason for row in results.deviations}
    assert reasons == {"covariates": "A referee asked.", "analysis": "One more.", "title": None}
    project.plan["title"] = "Tutoring"
    assert project.results().provenance.registration.state == "amended"


def test_a_plan_first_registered_unblinded_has_no_promise(project):
    project.register("unblinded")
    project.plan["analyses"][0]["covariates"] = []
    assert standings(project.results()) == {
        "reading": "unregistered",
        "gain": "amended",
        "reading (as registered)": "amended",
    }


def register_baseline(project):
    whole, project.data = project.data, project.data.drop(columns=["treat", "reading", "maths", "mood"])
    project.register(data=True)
    project.data = whole


def test_an_edited_baseline_column_is_named_whatever_the_row_order(project):
    register_baseline(project)
    project.data = project.data.iloc[::-1].copy()
    assert project.results().deviations == ()
    project.data.loc[5, "age"] += 1
    assert [row.key for row in project.results().deviations] == ["column.age"]


def test_the_report_shows_each_kind_of_change_as_what_it_is(project):
    project.plan["analyses"].append({"outcome": "mood"})
    register_baseline(project)
    project.plan["analyses"][0]["covariates"] = ["age"]
    project.plan["analyses"][2] = {"outcome": "maths"}
    project.plan["variables"]["gain"] = "maths"
    project.plan["inference"]["seed"] = 7
    project.data.loc[5, "age"] += 1
    report = (project.run().folder / "report.md").read_text(encoding="utf-8")
    for row in (
        "| Covariates | age, log_income | age |",
        "| Definition of `gain` | maths - pretest | maths |",
        "| Analysis removed | primary analysis of mood |",
        "| Analysis added |",
        "| Seed of the reassignments | *Not stated* | 7 |",
        "| Values of the baseline column `age` |",
        "mood (as registered)",
    ):
        assert row in report


def test_a_changed_list_of_units_is_named_in_place_of_the_columns(project):
    register_baseline(project)
    project.data = project.data.drop(index=5)
    assert [row.key for row in project.results().deviations] == ["units"]


def test_an_unblinded_data_entry_does_not_hide_an_edit(project):
    register_baseline(project)
    project.data.loc[5, "age"] += 1
    project.register("unblinded", "A typo in the roster.", data=True)
    assert [(row.key, row.reason) for row in project.results().deviations] == [
        ("column.age", "A typo in the roster.")
    ]


def test_a_later_data_entry_holds_the_columns_that_it_adds(project):
    register_baseline(project)
    project.plan["analyses"].append({"name": "moody", "outcome": "reading", "covariates": ["mood"]})
    project.register("unblinded", "Mood was measured at baseline.", data=True)
    project.data.loc[5, "mood"] += 1
    assert [row.key for row in project.results().deviations] == ["analysis", "column.mood"]


def test_declaring_a_missing_code_is_no_edit_of_the_column(project):
    project.data.loc[:2, "age"] = -99
    register_baseline(project)
    project.plan["data"] = {"missing_values": [-99]}
    assert [row.key for row in project.results().deviations] == ["data.missing_values"]


def test_a_changed_table_of_assignments_is_a_deviation_that_cannot_be_rerun(project):
    treat = project.data["treat"]
    table = pd.DataFrame({"id": project.data["id"], "a": treat, "b": 1 - treat})
    table.to_csv(project.folder / "admissible.csv", index=False)
    project.plan["design"] = {"treatment": "treat", "unit": "id", "assignments": "admissible.csv"}
    del project.plan["inference"]
    project.register()
    assert standings(project.results()) == BOTH
    table.assign(c=sorted(treat), d=sorted(treat, reverse=True)).to_csv(
        project.folder / "admissible.csv", index=False
    )
    results = project.results()
    assert [row.key for row in results.deviations] == ["assignments"]
    assert set(standings(results).values()) == {"unregistered"}
    assert "no longer the one that was registered" in flagged(results)


def test_the_seed_of_the_assignment_is_never_shown(project):
    project.plan["design"]["assign_seed"] = 86420135
    project.register()
    project.plan["design"]["assign_seed"] = 97531246
    project.register(reason="The first draw was lost.")
    project.plan["design"]["assign_seed"] = 13572468
    results = project.results()
    assert [row.key for row in results.deviations] == ["design.assign_seed"]
    assert standings(results) == BOTH
    shown = results.to_json() + (project.folder / "plan.registration.html").read_text(encoding="utf-8")
    assert not any(seed in shown for seed in ("86420135", "97531246", "13572468"))


def test_strict_stops_before_the_data_are_read(project):
    project.data = pd.DataFrame({"not": ["the data"]})
    with pytest.raises(NotAsRegistered, match="not registered"):
        project.results(strict=True)
    project.register()
    project.plan["analyses"][0]["covariates"] = ["age"]
    with pytest.raises(NotAsRegistered, match="`covariates` of `reading`"):
        project.results(strict=True)
