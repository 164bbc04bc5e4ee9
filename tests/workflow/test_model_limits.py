"""A model that is too large is refused before its memory is taken."""

import os
import subprocess
import sys

import pytest

ROWS = 450_000
LEVELS = {"person": ROWS, "street": 600, "town": 450}
# The smallest of these models would take 1.6 GB.
UNDER_CAPS = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (1_500_000_000, 1_500_000_000))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
from papkit.cli import main
main()
"""


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    path = tmp_path_factory.mktemp("large") / "data.csv"
    rows = (f"{row % 2},{row % 7},{row},{row % 600},{row % 450}\n" for row in range(ROWS))
    path.write_text("z,y,person,street,town\n" + "".join(rows))
    return path


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces a cap on memory.")
@pytest.mark.parametrize("covariate", LEVELS)
def test_each_limit_on_a_model_under_a_cap_on_memory_and_time(data, tmp_path, covariate):
    plan = tmp_path / "plan.yaml"
    plan.write_text(
        f"papkit: 1\ndesign: {{treatment: z}}\ncovariates: [factor({covariate})]\nanalyses: [{{outcome: y}}]\n"
    )
    done = subprocess.run(
        [sys.executable, "-c", UNDER_CAPS, "run", plan, data],
        capture_output=True,
        text=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        check=False,
    )
    assert done.returncode == 2
    assert f"has {LEVELS[covariate]:,} categories in 450,000 rows" in done.stderr
    assert "the limits are 500 columns and 200,000,000 cells" in done.stderr
    assert list(tmp_path.iterdir()) == [plan]
