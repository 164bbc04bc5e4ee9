import numpy as np
import pytest

from papkit.data.blind import blinded
from papkit.data.column import Column
from papkit.data.dataset import load_dataset
from papkit.data.synthetic import synthetic_dataset
from papkit.errors import PlanError
from tests.support.tables import numbers, plan_using, read_text, said


def blind(folder, content, *columns, **keys):
    dataset = read_text(folder, content, *columns, **keys)
    return blinded(dataset.loaded, dataset)


def table(*outcomes):
    return "id,z,x,y\n" + "".join(f"{n},{n % 2},{n},{y}\n" for n, y in enumerate(outcomes))


def test_only_the_pattern_of_missing_outcomes_shows(tmp_path):
    keys = {"variables": {"gain": "log(y) - x if y > 1 else NA"}, "analyses": [{"outcomes": ["y", "gain"]}]}

    def shown(*outcomes):
        dataset = blind(tmp_path, table(*outcomes), "x", **keys)
        return [numbers(dataset, name) for name in ("y", "gain", "x")], dataset.sources(), said(dataset)

    first = shown(1, 2, "", 4, 5)
    assert first == shown(-99, "5%", "", "refused", 0)
    assert first[0][0][2] is None and first[0][2] == [0, 1, 2, 3, 4]
    assert first[1] != shown(1, 2, 3, 4, 5)[1]


def test_subtotals_are_not_told_from_an_outcome(tmp_path):
    content = table(1, 5, 6, 2, 7, 9)
    assert "subtotals" in said(read_text(tmp_path, content))
    assert said(blind(tmp_path, content)) == ""


def test_noise_follows_the_unit_and_not_the_row(tmp_path):
    rows = ["1,0", "2,1", "3,0"]
    first, second = (
        blind(tmp_path, "\n".join(["id,z", *order]), design={"unit": "id"}) for order in (rows, rows[::-1])
    )
    assert numbers(first, "y") == numbers(second, "y")[::-1]


@pytest.mark.parametrize(
    ("analysis", "allowed"),
    [
        ({"estimator": "logit"}, lambda y: y in (0, 1)),
        ({"estimator": "poisson"}, lambda y: y >= 0 and y % 1 == 0),
        ({"estimator": "offset", "covariance_model": {"family": "logit"}}, lambda y: y in (0, 1)),
        ({"missing": {"outcome_range": [10, 20]}}, lambda y: 10 <= y <= 20),
    ],
)
def test_noise_suits_the_analysis_in_separate_tables_too(analysis, allowed, tmp_path):
    (tmp_path / "past.csv").write_text(table(*[-0.5] * 30))
    dataset = blind(tmp_path, table(*[""] * 30), "x", analyses=[{"outcome": "y", **analysis}])
    for values in (numbers(dataset, "y"), numbers(dataset.separate("past.csv", None), "y")):
        assert all(map(allowed, values)) and len(set(values)) > 1


def test_an_outcome_made_from_text_can_be_rehearsed(tmp_path):
    keys = {"variables": {"agrees": 'y == "agree"'}, "analyses": [{"outcome": "agrees"}]}
    values = numbers(blind(tmp_path, table("agree", "", "disagree"), **keys), "agrees")
    assert [value is None for value in values] == [False, True, False]


def test_take_up_follows_an_assignment_that_is_drawn_later(tmp_path):
    dataset = blind(
        tmp_path, "id\n" + "1\n" * 60, design={"received": "d", "control": "none"}, estimand="cace"
    )
    arms = np.arange(60) % 2
    received = np.array(numbers(dataset.replacing({"z": Column.of_labels("z", arms, ["none", "call"])}), "d"))
    assert received[arms == 0].sum() == 0 and 10 < received[arms == 1].sum() < 30


def test_outcomes_can_be_left_unread(tmp_path):
    plan = read_text(tmp_path, table(1, 2)).loaded
    assert not load_dataset(plan, tmp_path / "data.csv", outcomes=False).has("y")
    assert load_dataset(plan, tmp_path / "data.csv", outcomes=False, also=["y"]).has("y")


def test_a_synthetic_roster_has_the_design_and_rows_on_both_sides_of_conditions():
    plan = plan_using("age", "sex", design={"unit": "school", "blocks": "district"}, sample="age > 200")
    dataset = synthetic_dataset(plan, 60, 3)
    schools, districts = (numbers(dataset, name) for name in ("school", "district"))
    assert (dataset.rows, len(set(schools)), len(set(zip(schools, districts, strict=True)))) == (180, 60, 60)
    assert dataset.sampled.all() and not dataset.has("z") and not dataset.has("y")
    for condition in ("age >= 65", 'sex == "f"', "log(age) > 3"):
        assert 0.2 < dataset.select(condition, None).mean() < 0.8
    with pytest.raises(PlanError, match=r"design\.unit"):
        synthetic_dataset(plan_using(), 60, 3)
