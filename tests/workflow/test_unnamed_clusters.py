import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import papkit
from papkit.cli.app import app
from papkit.data.dataset import load_dataset
from papkit.plan.load import plan_from_mapping
from papkit.workflow import unnamed_clusters as module

ROWS = np.arange(480)


def pupils(**columns):
    """24 groups of 20 rows, assigned whole."""
    noise = np.random.default_rng(1).normal(size=len(ROWS))
    return pd.DataFrame({"id": ROWS, "z": ROWS // 20 % 2, "y": noise, **columns})


def plan(design=None, **keys):
    return {
        "papkit": 1,
        "design": {"treatment": "z", **(design or {})},
        "covariates": [],
        "inference": {"permutations": 0},
        "analyses": [{"outcome": "y"}],
        **keys,
    }


@pytest.fixture
def warning(tmp_path):
    def find(frame, design=None, **keys):
        dataset = load_dataset(plan_from_mapping(plan(design, **keys), folder=tmp_path), frame)
        return "".join(notice.message for notice in module.unnamed_clusters(dataset, frame))

    return find


@pytest.mark.parametrize("design", [{}, {"unit": "id"}, {"unit": "room"}])
@pytest.mark.parametrize("spelling", [int, "no. {}".format])
def test_the_coarsest_groups_are_named(warning, design, spelling):
    frame = pupils(room=ROWS // 5, escuela=[spelling(n) for n in ROWS // 20])
    assert "`escuela` sorts the rows into 24 groups" in warning(frame, design)


def test_a_cluster_used_as_a_covariate_is_found(warning):
    assert "`unit: g`" in warning(pupils(g=ROWS // 20), covariates=["g"])


def test_ids_that_start_again_in_each_block(warning):
    frame = pupils(b=ROWS // 60, g=ROWS // 20 % 3)
    assert "`unit: [b, g]`" in warning(frame, {"blocks": "b"})


def test_the_right_unit_is_silent(warning):
    assert not warning(pupils(g=ROWS // 20, room=ROWS // 5, size=ROWS // 20 * 7), {"unit": "g"})


def test_what_follows_from_the_arm_is_no_cluster(warning):
    z = ROWS % 2
    frame = pupils(
        z=z,
        b=ROWS // 20,
        label=np.where(z, "treated", "control"),
        cell=ROWS % 8,
        tutor=np.where(z, ROWS // 20, np.nan),
        session=np.where(z, 1 + ROWS // 20, 0),
        outcome=ROWS % 30,
    ).drop(columns="y")
    assert not warning(frame, {"blocks": "b"}, data={"rename": {"y": "outcome"}})


@pytest.mark.parametrize("share", [0.02, 0.5])
def test_chance_is_no_cluster(warning, share):
    random = np.random.default_rng(2)
    ties = {f"x{n}": random.integers(200 * n, size=len(ROWS)) for n in range(1, 200)}
    assert not warning(pupils(z=(random.random(len(ROWS)) < share) * 1, **ties))


def test_clustered_errors_suffice_only_with_no_reassignments(warning):
    frame, inference = pupils(g=ROWS // 20), {"cluster": "g"}
    assert warning(frame, inference=inference)
    assert warning(frame, {"type": "observational"})
    assert not warning(frame, {"type": "observational"}, inference=inference)


def test_in_a_large_table_only_telling_names_are_read(warning, monkeypatch):
    monkeypatch.setattr(module, "MOST_CELLS", 100)
    assert not warning(pupils(g=ROWS // 20))
    assert "`School_ID`" in warning(pupils(School_ID=ROWS // 20))


def test_python_warns_and_the_results_do_not_change():
    with pytest.warns(UserWarning, match="`unit: g`"):
        warned = papkit.run(plan(), pupils(g=ROWS // 20))
    assert warned.to_json() == papkit.run(plan(), pupils()).to_json()


@pytest.mark.parametrize("command", ["validate", "check-balance", "run", "power --simulations 20"])
def test_commands_warn(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pupils(g=ROWS // 20, x=ROWS % 7, broken=["#DIV/0!", 1] * 240).to_csv("data.csv", index=False)
    (tmp_path / "plan.yaml").write_text(str(plan(baseline=["x"])))
    result = CliRunner().invoke(app, [*command.split(), "plan.yaml", "data.csv"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    assert "`unit: g`" in result.stderr
