"""Time and peak memory of one fit with CR2 and Bell–McCaffrey degrees of freedom, on simulated data.

    python benchmarks/variance.py                  # every workload, each in a process of its own
    python benchmarks/variance.py pairs voters     # some

Peak memory is that of the whole process, the data included. It needs Linux or macOS.
"""

import argparse
import multiprocessing
import resource
import sys
import time
from dataclasses import dataclass
from typing import Literal

import numpy as np

from papkit.stats.arrays import Codes, Floats
from papkit.stats.least_squares import fit_linear
from papkit.stats.model import Model


@dataclass(frozen=True)
class Workload:
    rows: int
    clusters: int | None = None
    blocks: int | None = None
    """Under fixed effects, with additive covariates. Without blocks the covariates are interacted."""
    layout: Literal["nested", "crossed"] = "nested"
    """Nested: the finer of clusters and blocks lies within the coarser."""
    weighted: bool = False
    repeats: int = 1


COVARIATES = 5
WORKLOADS = {
    "small": Workload(1_000, repeats=200),
    "small-clustered": Workload(1_000, clusters=50, repeats=200),
    "voters": Workload(360_000, clusters=180_000),
    "voters-x10": Workload(3_600_000, clusters=1_800_000),
    "few-clusters": Workload(1_000_000, clusters=50),
    "few-clusters-weighted": Workload(1_000_000, clusters=50, weighted=True),
    "many-clusters": Workload(1_000_000, clusters=200_000),
    "many-clusters-weighted": Workload(1_000_000, clusters=200_000, weighted=True),
    "clusters-in-blocks": Workload(1_000_000, clusters=2_000, blocks=500),
    "clusters-across-blocks": Workload(100_000, clusters=2_000, blocks=500, layout="crossed", weighted=True),
    "pairs": Workload(200_000, blocks=100_000, weighted=True),
    "pairs-in-clusters": Workload(200_000, clusters=50, blocks=100_000, weighted=True),
}


def simulate(workload: Workload) -> tuple[Model, Codes, Floats]:
    random, n = np.random.default_rng(1), workload.rows
    rows = np.arange(n)
    clusters = None if workload.clusters is None else rows * workload.clusters // n
    blocks = None if workload.blocks is None else rows * workload.blocks // n
    if blocks is not None and workload.layout == "crossed":
        blocks = random.permutation(blocks)
    # Clusters are assigned whole, unless the blocks are finer than they are.
    unit = clusters if clusters is not None and (workload.clusters or 0) > (workload.blocks or 0) else rows
    assignment = np.arange(unit[-1] + 1) % 2
    X = random.normal(size=(n, COVARIATES))
    y = X[:, 0] + 0.1 * assignment[unit] + random.normal(size=len(assignment))[unit] + random.normal(size=n)
    interacted, additive = (X, X[:, :0]) if blocks is None else (X[:, :0], X)
    weights = random.uniform(0.5, 3, (n, 1)) if workload.weighted else None
    model = Model(unit, 2, interacted, additive, fixed=blocks, weights=weights, clusters=clusters, se="cr2")
    return model, assignment, y


def measure(name: str) -> str:
    workload = WORKLOADS[name]
    model, assignment, y = simulate(workload)
    wall, cpu = time.perf_counter(), time.process_time()
    for _ in range(workload.repeats):
        found = fit_linear(model, assignment, y).effects.infer(0, "bm", 0.95, "two-sided")
    wall, cpu = (
        (time.perf_counter() - wall) / workload.repeats,
        (time.process_time() - cpu) / workload.repeats,
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return f"{name:24}{workload.rows:>10,}{wall:>9.3g}{cpu:>9.3g}{peak:>9,.0f}{found.df:>14,.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("workloads", nargs="*", help=", ".join(WORKLOADS))
    names = parser.parse_args().workloads or list(WORKLOADS)
    if unknown := set(names) - set(WORKLOADS):
        parser.error(f"no such workload: {', '.join(sorted(unknown))}")
    print(f"{'workload':24}{'rows':>10}{'wall s':>9}{'CPU s':>9}{'peak MB':>9}{'df':>14}")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for line in pool.imap(measure, names):
            print(line, flush=True)


if __name__ == "__main__":
    main()
