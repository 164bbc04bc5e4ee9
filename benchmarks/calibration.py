"""Runs papkit's defaults on simulated experiments with known effects: `make calibration`.

Prints the table of docs/calibration.md and draws its plot. Exits 1 if, with no effect at all, a permutation
test rejects more often than its level and Monte Carlo error allow.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path

import numpy as np
import pandas as pd
from calibration_designs import DESIGNS, FAMILY_SIZE
from matplotlib import rc_context
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

from papkit.analysis.run import analyse
from papkit.data.dataset import load_dataset
from papkit.permutation.execution import Execution
from papkit.plan.load import plan_from_mapping
from papkit.report.figures import style

SEED, LEVEL = 2016, 0.05
# With 399 draws a tail of 2.5% is a whole number of ranks, so the test's level is 5% exactly.
DRAWS = 399
CHUNK = 100


def plan_for(design):
    usual = {"se": "cr1s" if "unit" in design.design else "hc1", "df": "naive", "permutations": 0}
    none = [{"outcome": "none"}]
    if design.family:
        none = [{"outcomes": ["none", *(f"none{j}" for j in range(2, FAMILY_SIZE + 1))]}]
    analyses = [
        *none,
        {"outcome": "average"},
        {"outcome": "effect", "inference": {"permutations": 0}},
        {"name": "usual", "outcome": "effect", "inference": usual},
    ]
    mapping = {
        "papkit": 1,
        "design": {"treatment": "z", **design.design},
        "covariates": ["x"],
        "balance": {"covariates": []},
        "inference": {"permutations": DRAWS},
        "analyses": analyses,
        **design.keys,
    }
    return plan_from_mapping(mapping, folder=Path())


def trial(design, plan, rng):
    results = analyse(plan, load_dataset(plan, design.simulate(rng)), Execution(workers=1))
    row = {estimate.analysis: estimate for estimate in results.estimates if estimate.model == "primary"}
    covers = {
        name: row[name].conf_low <= design.effect <= row[name].conf_high for name in ("effect", "usual")
    }
    adjusted = [estimate.p_adjusted for estimate in row.values() if estimate.p_adjusted is not None]
    warned = any(notice.analysis == "effect" and notice.topic == "coverage" for notice in results.warnings)
    return {
        "bias": row["effect"].estimate - design.effect,
        "coverage": covers["effect"],
        "usual": covers["usual"],
        "none": row["none"].p_permutation <= LEVEL,
        "average": row["average"].p_permutation <= LEVEL,
        "family": min(adjusted) <= LEVEL if adjusted else np.nan,
        "warned": warned,
    }


def run_chunk(number, trials):
    design = DESIGNS[number]
    plan = plan_for(design)
    with threadpool_limits(1):
        return [trial(design, plan, np.random.default_rng([SEED, number, index])) for index in trials]


def study(pool, number, simulations):
    chunks = [range(start, min(start + CHUNK, simulations)) for start in range(0, simulations, CHUNK)]
    found = pd.DataFrame(
        [row for rows in pool.map(run_chunk, repeat(number), chunks) for row in rows]
    ).astype(float)
    return found.mean(), found.sem()


def table_row(name, mean, error):
    rates = ("coverage", "usual", "none", "average")
    cells = [
        f"{mean.bias:z.3f} ({error.bias:.3f})",
        *(f"{100 * mean[r]:.1f} ({100 * error[r]:.1f})" for r in rates),
    ]
    return f"| {' | '.join([name, *cells, f'{100 * mean.warned:.0f}'])} |"


def plot(found, path):
    panels = (
        ("Coverage of the 95% interval (%)", 95, {"coverage": "papkit", "usual": "HC1 or CR1S"}),
        ("False rejections at 5% (%)", 5, {"none": "no effect at all", "average": "average effect 0"}),
    )
    with rc_context(style.SETTINGS):
        figure = Figure(figsize=(8, 4.8), layout="constrained")
        for axes, (title, nominal, columns) in zip(figure.subplots(1, 2, sharey=True), panels, strict=True):
            axes.axvline(nominal, color=style.MUTED, linewidth=0.6)
            for index, (column, label) in enumerate(columns.items()):
                means, errors = np.transpose(
                    [(mean[column], error[column]) for mean, error in found.values()]
                )
                places = np.arange(len(found)) + 0.3 * index - 0.15
                axes.errorbar(
                    100 * means, places, xerr=196 * errors, label=label, **style.series(index).points
                )
            axes.set(
                xlabel=title, ylim=(len(found) - 0.5, -0.5), yticks=range(len(found)), yticklabels=list(found)
            )
            axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
        figure.savefig(path, dpi=130, metadata={"Software": None})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--simulations", type=int, default=2000)
    parser.add_argument("--plot", type=Path, default=Path(__file__).parent.parent / "docs/calibration.png")
    arguments = parser.parse_args()
    print("| design | bias | coverage | HC1 or CR1S | no effect at all | average effect 0 | warned |")
    print("| --- | ---: | ---: | ---: | ---: | ---: | ---: |")
    found = {}
    with ProcessPoolExecutor() as pool:
        for number, design in enumerate(DESIGNS):
            found[design.name] = study(pool, number, arguments.simulations)
            print(table_row(design.name, *found[design.name]), flush=True)
    mean, error = next(found[design.name] for design in DESIGNS if design.family)
    print(f"\nAny false rejection in the family: {100 * mean.family:.1f}% ({100 * error.family:.1f}).")
    plot(found, arguments.plot)
    # Three standard errors, as sixteen rates are looked at.
    limit = LEVEL + 3 * np.sqrt(LEVEL * (1 - LEVEL) / arguments.simulations)
    too_often = [name for name, (mean, _) in found.items() if mean.none > limit or mean.family > limit]
    if too_often:
        sys.exit(f"With no effect at all, the test rejects too often in: {', '.join(too_often)}")


if __name__ == "__main__":
    main()
