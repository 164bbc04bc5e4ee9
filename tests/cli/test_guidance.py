"""Messages that must lead a newcomer to the fix."""

import json
from pathlib import Path

from papkit.cli.summary import by_message
from papkit.report.wording.notes import messages
from papkit.results.notes import Notice


def test_arms_as_dummy_columns(papkit, edit):
    edit("plan.yaml", "treatment: z", "treatment: [a, b]")
    assert "`arm: a + 2 * b`" in papkit("validate plan.yaml", 2).stderr


def test_settings_under_sop(papkit, edit):
    edit("plan.yaml", "inference:", "sop:")
    assert "under `inference`" in papkit("validate plan.yaml", 2).stderr


def test_power_names_the_defaults_that_it_took(papkit):
    line = "power plan.yaml --units 40 --cluster-size 5 --simulations 20"
    said = papkit(line).stderr
    assert "no `--icc`" in said
    assert "put in 2 blocks" in said
    assert "no `--icc`" not in papkit(f"{line} --icc 0").stderr


def test_a_referee_is_told_that_rows_stand_for_units(papkit, edit):
    edit("plan.yaml", " unit: id,", "")
    papkit("run plan.yaml data.csv")
    assert "names no unit of assignment" in Path("reports/plan/v1/report.md").read_text(encoding="utf-8")


def test_what_holds_for_the_whole_study_is_not_put_down_to_one_analysis():
    rows = [Notice(analysis=name, topic="t", message="Few draws.") for name in (None, "y (as registered)")]
    assert by_message(rows, 3) == ["Few draws."]
    assert messages(rows, str, 3) == messages(rows[:1], str, 3)
    assert by_message(rows[1:], 3) == ["`y (as registered)`: Few draws."]


def test_a_renamed_file_is_not_taken_for_changed_data(papkit, edit):
    first = papkit("run plan.yaml data.csv --json").stdout
    Path("data.csv").rename("final.csv")
    again = papkit("run plan.yaml final.csv --json")
    assert "version 1 stands" in again.stderr
    assert again.stdout == first
    edit("plan.yaml", "200", "100")
    papkit("run plan.yaml final.csv")
    assert "name, but not its cells" in Path("reports/plan/v2/report.md").read_text(encoding="utf-8")


def test_init_and_schema_take_json_too(papkit):
    assert json.loads(papkit("init new.yaml --json").stdout) == {"files": ["new.yaml", "papkit.schema.json"]}
    assert papkit("schema --json").stdout == papkit("schema").stdout
