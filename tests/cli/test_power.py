import json
from pathlib import Path

from typer.testing import CliRunner

from papkit.cli.app import app

PLANS = Path(__file__).parents[2] / "plans"


def power(folder, *arguments):
    common = ["power", str(PLANS / "villages.yaml"), "--out", str(folder), "--simulations", "200"]
    return CliRunner().invoke(app, [*common, *arguments])


def test_writes_the_curve_and_its_plot_and_workers_change_nothing(tmp_path):
    size = ["--units", "40", "--cluster-size", "5", "--icc", "0.1", "--attrition", "0.1", "--json"]
    first, second = (power(tmp_path, *size, "--workers", workers) for workers in "12")
    assert (first.exit_code, first.stdout) == (0, second.stdout)
    assert json.loads(first.stdout) == json.loads((tmp_path / "power/power.json").read_text())
    assert "standard deviations on Savings" in (tmp_path / "power/power.html").read_text(encoding="utf-8")
    assert list((tmp_path / "power/figures").glob("*.svg"))


def test_a_stand_in_need_not_be_in_the_plan(tmp_path):
    done = power(tmp_path, str(PLANS / "data/sim_villages.csv"), "--stand-in", "meals", "--effect", "0.5")
    assert done.exit_code == 0
    assert "Untreated, the outcome is `meals`" in done.stdout


def test_needs_a_size_and_writes_nothing_without_one(tmp_path):
    done = power(tmp_path / "out")
    assert done.exit_code == 2
    assert "--units" in done.stderr
    assert not (tmp_path / "out").exists()
