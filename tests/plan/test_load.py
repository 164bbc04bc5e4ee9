import codecs
import json
from pathlib import Path

import pytest
import yaml

from papkit.errors import Location, PlanError
from papkit.plan.canonical import plan_hash, stated_values
from papkit.plan.load import default_sop, load_plan, plan_from_mapping
from tests.support.plans import SMALLEST, load_text, plan_with


def faults_of(folder, text):
    with pytest.raises(PlanError) as caught:
        load_text(folder, text)
    return caught.value.faults


ACCENTED = SMALLEST + "title: Crèche – “pilot”\n"


@pytest.mark.parametrize(
    "content",
    [
        ACCENTED.encode("utf-8-sig"),
        ACCENTED.encode("utf-16"),
        ACCENTED.encode("utf-16-le"),
        codecs.BOM_UTF16_BE + ACCENTED.encode("utf-16-be"),
        ACCENTED.replace("\n", "\r\n").encode("windows-1252"),
        ACCENTED.replace("\n", "\r").encode(),
        ACCENTED.replace(" ", "\u00a0").encode(),
        f"---\n# A comment\n{ACCENTED}---\n".encode(),
        json.dumps(yaml.safe_load(ACCENTED), sort_keys=True).encode(),
    ],
    ids=range(9),
)
def test_how_a_plan_is_saved_does_not_count(tmp_path, content):
    loaded = load_text(tmp_path, content)
    assert loaded.stated.title == "Crèche – “pilot”"
    assert plan_hash(loaded) == plan_hash(load_text(tmp_path, ACCENTED))


def test_the_key_decides_the_type(tmp_path):
    plan = load_text(
        tmp_path,
        """
        papkit: 1
        title: 2024-01-01
        data: {missing_values: [007, null, ""], delimiter: "\\t"}
        design: {treatment: on, control: no, arms: [no, 1.0, "2"], received: r, placebo: no, unit: '`the id`'}
        inference: {permutations: 1e3, level: 9/10}
        balance: {threshold: 1e-3}
        description:
        analyses: [{outcome: null_result, name: 1.10}]
        """,
    ).stated
    assert stated_values(plan) == {
        "papkit": 1,
        "title": "2024-01-01",
        "data": {"missing_values": ["007", "null", ""], "delimiter": "\t"},
        "design": {
            "treatment": "on", "control": "no", "arms": ["no", "1", "2"], "received": "r", "placebo": False,
            "unit": ["the id"],
        },
        "inference": {"permutations": 1000, "level": 0.9},
        "balance": {"threshold": 0.001},
        "analyses": [{"outcome": "null_result", "name": "1.10"}],
    }  # fmt: skip


def test_aliases_and_merge_keys(tmp_path):
    text = (
        SMALLEST + "  - &usual {outcome: a, covariates: [x], estimator: ols}\n  - {<<: *usual, outcome: b}\n"
    )
    last = load_text(tmp_path, text).analyses[-1]
    assert (last.outcome, last.covariates, last.estimator) == ("b", ("x",), "ols")


def test_an_analysis_inherits_key_by_key_and_knows_from_where(tmp_path):
    loaded = load_text(tmp_path, SMALLEST + "    inference: {df: naive}\ninference: {se: hc1, df: ik}\n")
    (settings,) = loaded.analyses
    assert (settings.inference.se, settings.inference.df, settings.inference.seed) == (
        "hc1",
        "naive",
        1234567,
    )
    assert loaded.at_key(settings, "inference.df") == Location("plan.yaml", 5, 21)
    assert loaded.at_key(settings, "inference.se") == Location("plan.yaml", 6, 17)


@pytest.mark.parametrize(
    ("added", "place", "words"),
    [
        ("covarates: [x]", (5, 1), "Did you mean `covariates`?"),
        ("controls: [x]", (5, 1), "Did you mean `covariates`?"),
        ("strata: s", (5, 1), "`blocks`, under `design`"),
        ("cluster: s", (5, 1), "`unit` under `design`"),
        ("robust: true", (5, 1), "robust by default"),
        ("seed: 5", (5, 1), "belongs under `inference`"),
        ("    if: x > 1", (5, 5), "Did you mean `where`?"),
        ("moderator: x", (5, 1), "belongs in an analysis"),
        ("design: {treatment: w}", (5, 1), "twice, here and on line 2"),
        ("estimand: LATE", (5, 11), "Did you mean `cace`?"),
        ("inference: {se: HC2}", (5, 17), "Did you mean `hc2`?"),
        ("inference: {level: 95}", (5, 20), "write `0.95`"),
        ("inference: {permutations: 10,000}", (5, 27), "thousands without a separator"),
        ("inference: {permutations: 2.5}", (5, 27), "a whole number"),
        ("inference: {level: .nan}", (5, 20), "a number above 0 and below 1"),
        ("inference: {se:hc2}", (5, 13), "space after the colon"),
        ("inference:\n  se:hc2\n  df: bm", (6, 5), "no space after it"),
        ("inference.se: hc2", (5, 1), "`inference: {se: ...}`"),
        ("estimator: 2sls", (5, 12), "`estimand: cace`"),
        ("data: {decimal: ,}", (5, 8), "in quotes if it is a comma"),
        ("inference: hc2", (5, 12), "such as `se: ...`"),
        ("data: survey.csv", (5, 7), "command line"),
        ("covariates: [x, max(a, b)]", (5, 17), "'max(a, b)'"),
        ("  - {outcome: w, where: max(a, b) > 1}", (5, 25), "'max(a, b) > 1'"),
        ("  - {outcome: w, where: a in [1, 2]}", (5, 30), "Put quotes around"),
        ("covariates: age + ed", (5, 13), "`[age, ed]`"),
        ("covariates: none", (5, 13), "`[]`"),
        ("covariates:\n  - age\n   - ed", (6, 5), "Line the dashes up"),
        ("covariates:\n  -age\n  -ed", (6, 3), "Line the dashes up"),
        ("data:\n  missing_values: -99, -98", (6, 19), "`[a, b]`"),
        ("sample: 'a > 1 & b'", (5, 16), "Write `and`"),
        ("sample: !is.na(x)", (5, 9), "write `not`"),
        ("sample: `my x` > 1", (5, 9), "single quotes"),
        ('sample: "a" == b', (5, 13), "single quotes"),
        ("weights: “w”", (5, 10), "straight quotes"),
        ("title: Cash: a trial", (5, 12), "single quotes"),
        ("title: 'Cash", (5, 8), "never closed"),
        ("\testimator: ols", (5, 1), "Replace it with spaces"),
        ("   estimator: ols", (5, 4), "same column"),
        ("baseline: [a, b\ntitle: x", (5, 11), "still open"),
        ('sop: "C:\\data\\lab.yaml"', (5, 10), "paths with `/`"),
        ('title: "\\ud800"', (5, 8), "control character"),
        ("title: a\x00", (5, 9), "control character"),
        ("baseline: *earlier", (5, 11), "refers to nothing"),
        ("title: !!python/object/apply:os.getcwd []", (5, 8), "plans have none"),
        ("---\ntitle: x", (5, 1), "second YAML document"),
        ("variables: {a: }", (5, 13), "has no value"),
        ("sop: green_lab", (5, 6), "no SOP file"),
    ],
)
def test_a_fault_has_its_place_and_its_fix(tmp_path, added, place, words):
    fault = faults_of(tmp_path, f"{SMALLEST}{added}\n")[0]
    assert (fault.at.line, fault.at.column) == place
    assert words in str(fault)


@pytest.mark.parametrize("probability", ["1.5", "50%", "'0,5'", "0"])
def test_a_faulty_probability_does_not_pass_for_a_column(tmp_path, probability):
    (fault,) = faults_of(tmp_path, SMALLEST.replace("z}", f"z, probability: {probability}}}"))
    assert "`design.probability` cannot be" in fault.message


def test_all_faults_come_at_once_and_in_order(tmp_path):
    text = """\
        papkit: 1
        design: {treatment: z, strata: s, assignment: simple}
        covarates: [x, y]
        analyses:
          - {outcome: y, estimator: logitt, inference: {df: ik}}
          - {outcome: y}
        """
    said = [(fault.at.line, fault.message) for fault in faults_of(tmp_path, text)]
    expected = [
        (2, "strata"),
        (2, "probability"),
        (3, "covarates"),
        (3, "outcome"),
        (5, "logitt"),
        (5, "ik"),
        (6, "Two"),
    ]
    assert len(said) == len(expected)
    assert all(
        line == at and word in message for (line, message), (at, word) in zip(said, expected, strict=True)
    )


def test_a_value_left_out_causes_no_further_fault(tmp_path):
    (fault,) = faults_of(tmp_path, SMALLEST + "estimator: magic\nsplines: {basis: 3}\n")
    assert "`magic`" in fault.message


def test_an_empty_file_lacks_three_keys(tmp_path):
    assert [fault.message.split("`")[1] for fault in faults_of(tmp_path, "")] == [
        "papkit",
        "design",
        "analyses",
    ]


@pytest.mark.parametrize(
    ("content", "words"),
    [(b"id,y\n1,2\n", "name the plan first"), (b"{\\rtf1", "plain text"), (b"a: \x81\xff", "UTF-8")],
)
def test_other_files_are_no_plans(tmp_path, content, words):
    assert words in str(faults_of(tmp_path, content)[0])


def test_notepads_hidden_suffix_is_found(tmp_path):
    (tmp_path / "plan.yaml.txt").write_text(SMALLEST)
    with pytest.raises(PlanError, match=r"Did you mean `plan\.yaml\.txt`"):
        load_plan(tmp_path / "plan.yaml")


def test_a_labs_sop_overrides_key_by_key(tmp_path):
    (tmp_path / "lab.yaml").write_text("permutations: 500\n")
    loaded = load_text(tmp_path, SMALLEST + "sop: lab.yaml\n")
    assert (loaded.sop.name, loaded.sop.lin_min_arm, loaded.analyses[0].inference.permutations) == (
        "lab",
        20,
        500,
    )
    (tmp_path / "lab.yaml").write_text("permutations: 501\n")
    assert plan_hash(load_plan(tmp_path / "plan.yaml")) != plan_hash(loaded)


def test_faults_of_the_sop_come_with_the_plans(tmp_path):
    (tmp_path / "lab.yaml").write_text("name: lab\nlin_min_arms: 5\n")
    faults = faults_of(tmp_path, SMALLEST + "sop: lab.yaml\ntitel: x\n")
    assert [str(fault.at) for fault in faults] == ["plan.yaml:6:1", "lab.yaml:2:1"]


def test_a_given_sop_needs_no_file():
    mapping = {"papkit": 1, "sop": "gone.yaml", "design": {"treatment": "z"}, "analyses": [{"outcome": "y"}]}
    assert plan_from_mapping(mapping, folder=Path(), sop=default_sop()).sop == default_sop()


def test_a_mapping_is_read_like_a_file(tmp_path):
    loaded = plan_with(design={"control": False, "arms": (0, 1.0), "probability": 1 / 3}, title=None)
    assert (loaded.stated.design.control, loaded.stated.design.probability) == ("0", 1 / 3)
    assert load_text(tmp_path, loaded.text).stated == loaded.stated
    with pytest.raises(PlanError, match="cannot hold a `set`"):
        plan_with(baseline={"a", "b"})


def test_the_order_of_variables_counts():
    assert plan_hash(plan_with(variables={"a": "x", "b": "x"})) != plan_hash(
        plan_with(variables={"b": "x", "a": "x"})
    )
