import numpy as np
import pandas as pd
import pytest

from papkit.analysis.assign import assign_rows
from papkit.data.dataset import load_dataset
from papkit.design.assignment import draw_assignment
from papkit.design.draws import Draws, word_stream
from papkit.design.scheme import Scheme
from papkit.design.units import find_units
from tests.support.analysing import analysed, one, plan_of

SIZES = (3, 5, 7, 1)
ROSTER = pd.DataFrame(
    {"id": range(16), "block": np.repeat(list("abcd"), SIZES), "p": np.repeat([0.2, 0.5, 0.7, 0.4], SIZES)}
)
SHARES = {"c": 0.5, "s": 0.3, "t": 0.2}
SEEDS = 4000


def assigned(roster=ROSTER, **design):
    plan = plan_of(design={"unit": "id", "assign_seed": 7, **design})
    return assign_rows(plan, load_dataset(plan, roster))


def over_seeds(**design):
    plan = plan_of(design={"unit": "id", "blocks": "block", **design})
    dataset = load_dataset(plan, ROSTER)
    units = find_units(plan, dataset, np.arange(16))
    draws = [draw_assignment(plan, dataset, units, seed) for seed in range(SEEDS)]
    return np.array([np.array(draw.labels)[draw.arm] for draw in draws])


@pytest.mark.parametrize(
    ("design", "expected"),
    [
        ({}, {"1": 0.5}),
        ({"probability": "p"}, {"1": ROSTER.p.to_numpy()}),
        ({"probability": "p", "assignment": "simple"}, {"1": ROSTER.p.to_numpy()}),
        ({"shares": SHARES, "control": "c"}, SHARES),
    ],
)
def test_every_unit_has_its_stated_probability(design, expected):
    drawn = over_seeds(**design)
    for arm, p in expected.items():
        # Four standard errors: the 96 shares tested all stay within them 99 times in 100.
        assert (np.abs((drawn == arm).mean(axis=0) - p) < 4 * np.sqrt(p * (1 - p) / SEEDS)).all()


def test_counts_are_the_expected_ones_rounded_up_or_down():
    drawn = over_seeds(shares=SHARES, control="c")
    for block, size in zip("abcd", SIZES, strict=True):
        for arm, share in SHARES.items():
            counts = set((drawn[:, ROSTER.block == block] == arm).sum(axis=1))
            assert counts == {np.floor(size * share), np.ceil(size * share)}


def test_follows_the_documented_recipe():
    """The recipe can never change, or registered seeds would no longer give their assignments."""
    words = [int(word) for word in word_stream("assignment", 7).random_raw(32)]
    expected = [""] * 16
    for members in (list(ROSTER.index[ROSTER.block == block]) for block in "abcd"):
        offset = (words[16 + members[0]] >> 11) / 2**53
        for rank, unit in enumerate(sorted(members, key=words.__getitem__)):
            place = (rank + offset) / len(members)
            expected[unit] = "s" if place < 0.3 else "t" if place < 0.5 else "c"
    assert assigned(blocks="block", shares=SHARES, control="c") == expected
    assert "".join(expected) == "stcscctcscctstcs"


def test_row_order_and_cluster_rows_do_not_matter():
    rows = pd.concat([ROSTER, ROSTER]).sample(frac=1, random_state=0)
    assert assigned(rows, blocks="block") == [assigned(blocks="block")[unit] for unit in rows.id]


def test_the_stream_is_apart_from_that_of_the_reassignments():
    arms = np.array(assigned(pd.DataFrame({"id": range(200)})), dtype=np.int8)
    draws = Draws(Scheme(arms, np.zeros(200, dtype=int), seed=7, permutations=5)).batch(0, 5)
    assert ((draws == arms).mean(axis=1) < 0.7).all()


def test_a_run_checks_that_the_data_hold_the_assignment():
    data = ROSTER.assign(z=np.array(assigned(), dtype=int), y=np.arange(16.0))
    design = {"unit": "id", "assign_seed": 7}
    test = one(analysed(data, design=design).tests, test="assignment")
    assert (test.statistic, test.flagged) == (0, False)
    data.loc[:1, "z"] = 1 - data.z[:2]
    results = analysed(data, design=design)
    assert (
        one(results.tests, test="assignment").statistic,
        one(results.tests, test="assignment").flagged,
    ) == (2, True)
    assert "whole roster" in one(results.warnings, topic="assignment").message
