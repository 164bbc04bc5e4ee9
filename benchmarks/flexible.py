"""Time and memory of offsets and spline selection on large simulated tables.

    python benchmarks/flexible.py [WORKLOAD ...]

Each workload runs in a process of its own, from a CSV file to the results, without permutations.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from papkit.analysis.run import analyse
from papkit.data.dataset import load_dataset
from papkit.permutation.execution import Execution
from papkit.plan.load import plan_from_mapping

COVARIATES = [f"x{index}" for index in range(8)]
SCHOOL_SIZE, TRIAL_SCHOOLS, FITTING_ROWS = 100, 200, 500_000
SPLINE_ROWS = 20_000


def pupils(rows: int) -> pd.DataFrame:
    random = np.random.default_rng(1)
    X = random.normal(size=(rows, len(COVARIATES)))
    trend = np.sin(2 * X[:, 0]) + np.abs(X[:, 1]) + X[:, 2:].sum(axis=1) / 3
    y = trend + random.standard_t(4, rows)
    return pd.DataFrame(X, columns=COVARIATES).assign(y=y, passed=(y > 1) * 1).round(4)


def state() -> pd.DataFrame:
    """A state's schools, of which a few are in the trial. All but the treated half of those are fitted on."""
    data = pupils(FITTING_ROWS + TRIAL_SCHOOLS // 2 * SCHOOL_SIZE)
    school = data.index // SCHOOL_SIZE
    return data.assign(
        school=school, district=school // 10, z=np.where(school < TRIAL_SCHOOLS, school % 2, np.nan)
    )


def experiment() -> pd.DataFrame:
    return pupils(SPLINE_ROWS).assign(z=np.arange(SPLINE_ROWS) % 2)


def offset(outcome: str = "y", clustered: bool = True, **model: object) -> dict:
    design = {"treatment": "z", **({"unit": "school", "blocks": "district"} if clustered else {})}
    return {
        "design": design,
        "analyses": [{"outcome": outcome, "estimator": "offset", "covariance_model": model}],
    }


def splines(select: str) -> dict:
    analysis = {"outcome": "y", "estimator": "slse", "splines": {"select": select}}
    return {"design": {"treatment": "z"}, "analyses": [analysis]}


WORKLOADS = {
    "offset-linear": (state, offset()),
    "offset-cr2": (state, offset(correction="cr2")),
    "offset-leave-one-out": (state, offset(leave_one_out=True)),
    "offset-rows-cr2-leave-one-out": (state, offset(clustered=False, correction="cr2", leave_one_out=True)),
    "offset-logit": (state, offset("passed", family="logit")),
    "offset-logit-leave-one-out": (state, offset("passed", family="logit", leave_one_out=True)),
    "offset-robust": (state, offset(family="robust")),
    "splines-backward": (experiment, splines("backward")),
    "splines-forward": (experiment, splines("forward")),
}


def write(name: str, path: Path) -> None:
    WORKLOADS[name][0]().to_csv(path, index=False)


def measure(name: str, path: Path) -> str:
    plan = {"papkit": 1, "covariates": COVARIATES, "inference": {"permutations": 0}, **WORKLOADS[name][1]}
    start, cpu = time.perf_counter(), time.process_time()
    loaded = plan_from_mapping(plan, folder=path.parent)
    row = analyse(loaded, load_dataset(loaded, path), Execution(workers=1)).estimates[0]
    seconds, cpu = time.perf_counter() - start, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return (
        f"{name:32}{seconds:7.1f} s{cpu:7.1f} s CPU{peak:7.0f} MB   {row.estimate:.4f} ({row.std_error:.4f})"
    )


def main(names: list[str]) -> None:
    if unknown := set(names) - set(WORKLOADS):
        sys.exit(f"No workload {', '.join(sorted(unknown))}. There are: {', '.join(WORKLOADS)}.")
    fresh = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, fresh:
        for name in names or WORKLOADS:
            path = Path(folder, f"{WORKLOADS[name][0].__name__}.csv")
            if not path.exists():
                fresh.submit(write, name, path).result()
            print(fresh.submit(measure, name, path).result(), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
