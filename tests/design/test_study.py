import numpy as np
import pytest

from papkit.errors import PapkitError
from tests.support.analysing import analysed, experiment, one, primary, rows

BLOCKED = {"blocks": "block", "unit": "id"}


@pytest.mark.parametrize(
    ("change", "design", "named"),
    [
        (lambda d: d.assign(id=d.index % 20), BLOCKED, r"unit: \[block, id\]"),
        (lambda d: d.assign(id=d.index // 4), {"unit": "id"}, "two arms"),
        (lambda d: d.assign(block=d.block.mask(d.index == 2)), BLOCKED, "no block"),
        (lambda d: d.assign(id=d.id.mask(d.index == 2)), BLOCKED, "no unit"),
        (lambda d: d.assign(z=d.z + 1), {}, "which arm is the control"),
        (lambda d: d, {"control": "none"}, "No row of the study has `none`"),
        (lambda d: d.assign(z=0), {}, "from 2 to"),
        (lambda d: d.assign(p=50), {"probability": "p"}, "no probability"),
    ],
)
def test_refusals(change, design, named):
    with pytest.raises(PapkitError, match=named):
        analysed(change(experiment(((10, 10), (10, 10)))), design=design)


def test_rows_with_no_arm_are_counted_and_left_out():
    data = experiment()
    data["z"] = data.z.mask(data.index < 4)
    results = analysed(data)
    assert (primary(results).n, one(results.flow, step="no-assignment").rows) == (56, 4)


def test_a_stated_probability_far_from_the_data_is_flagged():
    data = experiment(((160, 40),))
    assert one(analysed(data, design={"probability": 0.8}).warnings, topic="design").flagged
    assert not rows(analysed(data, design={"probability": 0.2}).warnings, topic="design")


def test_units_that_no_reassignment_moves_are_flagged():
    data = experiment().assign(p=np.linspace(0.3, 0.7, 60))
    assert (
        "assignment: simple"
        in one(analysed(data, design={"probability": "p"}).warnings, topic="design").message
    )


def test_a_stated_probability_follows_the_sides_when_compare_swaps_them():
    data = experiment().assign(p=np.tile([0.3, 0.6], 30))
    plain = primary(analysed(data, design={"probability": "p"}))
    swapped = primary(analysed(data, design={"probability": "p"}, compare={"treated": "z == 0"}))
    assert (swapped.estimate, swapped.std_error) == pytest.approx((-plain.estimate, plain.std_error))
