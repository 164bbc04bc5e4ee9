import pytest

from benchmarks.workloads import MAIN, VARIANTS
from papkit.plan.load import load_plan


@pytest.mark.parametrize("workload", MAIN + VARIANTS, ids=lambda workload: workload.name)
def test_the_benchmarks_plans_are_valid(workload, tmp_path):
    assert load_plan(workload.plan_file(tmp_path, 77)).stated.inference.permutations == 77
