import csv
import json
from collections import Counter
from pathlib import Path

import pytest
from jsonschema import validate

from papkit.plan.load import load_plan


def test_init_lists_columns_and_no_values(papkit):
    Path("odd.csv").write_text('id,"a {b}\nc: 1",y\nsecret,2,3\n')
    papkit("init study/new.yaml --data odd.csv")
    text = Path("study/new.yaml").read_text(encoding="utf-8")
    assert "id, `a {b} c: 1`, y" in text
    assert "secret" not in text
    assert load_plan("study/new.yaml").analyses
    schema = text.splitlines()[0].partition("$schema=")[2]
    assert Path("study", schema).read_text(encoding="utf-8") == papkit("schema").stdout


def test_the_starter_is_valid_with_every_key_turned_on(papkit):
    papkit("init new.yaml")
    lines = Path("new.yaml").read_text(encoding="utf-8").splitlines()
    keys = [
        line.replace("# ", "", 1) if line.lstrip()[:1] == "#" and line.strip("# ")[:1].islower() else line
        for line in lines[1:]
    ]
    Path("new.yaml").write_text("\n".join(keys), encoding="utf-8")
    plan = load_plan("new.yaml").stated
    assert plan.design.blocks and plan.variables and plan.analyses[0].moderator


def test_init_never_overwrites(papkit):
    before = Path("plan.yaml").read_bytes()
    assert "exists already" in papkit("init", 2).stderr
    assert "--data data.csv" in papkit("init data.csv", 2).stderr
    assert Path("plan.yaml").read_bytes() == before


def test_validate_lists_departures(papkit):
    assert "200 reassignments" in papkit("validate plan.yaml").stdout
    assert (
        json.loads(papkit("validate plan.yaml --json").stdout)["departures"][0]["key"]
        == "inference.permutations"
    )


def test_validate_gives_faults_as_json_too(papkit, edit):
    edit("plan.yaml", "baseline", "basline")
    result = papkit("validate plan.yaml --json", 2)
    (fault,) = json.loads(result.stdout)["faults"]
    assert (fault["file"], fault["line"], fault["column"]) == ("plan.yaml", 3, 1)
    assert result.stderr == f"plan.yaml:3:1: {fault['message']} {fault['fix']}\n"


def test_validate_shows_the_design_before_there_are_outcomes(papkit, edit):
    edit("plan.yaml", "outcome: y", "outcome: later")
    said = papkit("validate plan.yaml data.csv").stdout
    assert "needed for a run: `later`" in said
    assert "60 units in 2 blocks: 30 in `0` (control), 30 in `1`" in said
    assert "estimator: lin" in said


def test_validate_names_every_absent_column_at_once(papkit, edit):
    edit("plan.yaml", "outcome: y", "{outcome: later, covariates: [agee, height], moderator: sight}")
    lines = papkit("validate plan.yaml data.csv", 2).stderr.splitlines()
    assert [line.split("`")[1] for line in lines] == ["agee", "height", "sight"]


def test_validate_suspects_a_misspelt_outcome(papkit, edit):
    edit("data.csv", "age,y", "age,score")
    edit("plan.yaml", "outcome: y", "outcome: scores")
    assert "Did you mean `score`?" in papkit("validate plan.yaml data.csv").stderr


def test_check_balance_exits_1_when_flagged(papkit, edit):
    assert "Not flagged" in papkit("check-balance plan.yaml data.csv").stdout
    edit("data.csv", ",1,3", ",1,6")
    assert "FLAGGED" in papkit("check-balance plan.yaml data.csv", 1).stdout
    assert json.loads(papkit("check-balance plan.yaml data.csv --json", 1).stdout)["tests"][0]["flagged"]


def test_run_prints_what_it_saves_and_then_stands(papkit, edit):
    edit("data.csv", ",", ";")
    first = papkit("run plan.yaml data.csv --json")
    assert first.stdout_bytes == Path("reports/plan/v1/results.json").read_bytes()
    assert "semicolons" in first.stderr
    results = json.loads(first.stdout)
    validate(results, json.loads(papkit("schema results").stdout))
    said = papkit("run plan.yaml data.csv --workers 1").stdout
    assert f"{results['estimates'][0]['estimate']:.3f}" in said
    assert "<0.01" in said
    assert "version 1 stands" in said


def test_a_mock_run_needs_no_data(papkit):
    said = papkit("run plan.yaml --mock --units 40 --cluster-size 3").stdout
    assert said.startswith("MOCK RUN")
    assert "40 units (120 rows)" in said
    assert Path("reports/plan/mock/report.html").exists()


def test_a_strict_run_of_an_unregistered_plan_exits_1(papkit):
    assert "not registered" in papkit("run plan.yaml data.csv --strict", 1).stderr
    assert not Path("reports").exists()


@pytest.fixture
def roster(papkit, edit):
    edit(
        "plan.yaml",
        "treatment: z",
        "treatment: arm, assign_seed: 7, control: a, shares: {a: 1/3, b: 1/3, c: 1/3}",
    )
    edit("plan.yaml", "baseline", "sample: id != 59 and id != 58 and id != 57\nbaseline")


def test_assign_keeps_the_roster_as_typed(papkit, roster):
    printed = json.loads(papkit("assign plan.yaml data.csv --out drawn.csv --json").stdout)
    before, after = (
        list(csv.reader(Path(name).read_text(encoding="utf-8-sig").splitlines()))
        for name in ("data.csv", "drawn.csv")
    )
    assert [row[:-1] for row in after] == before
    assert Counter(row[-1] for row in after) == {"arm": 1, "a": 19, "b": 19, "c": 19, "": 3}
    assert ([arm["units"] for arm in printed["arms"]], printed["unassigned_rows"]) == ([19, 19, 19], 3)
    assert "The assignment is the one" in papkit("check-balance plan.yaml drawn.csv").stdout


def test_assign_overwrites_no_file_and_no_assignment(papkit, roster):
    papkit("assign plan.yaml data.csv --out drawn.csv")
    drawn = Path("drawn.csv").read_bytes()
    assert "exists already" in papkit("assign plan.yaml data.csv --out drawn.csv", 2).stderr
    assert "never overwritten" in papkit("assign plan.yaml drawn.csv --out again.csv", 2).stderr
    assert Path("drawn.csv").read_bytes() == drawn
    assert not Path("again.csv").exists()
