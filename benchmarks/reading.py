"""Processor time and peak memory of reading large CSV files, beside `pandas.read_csv` at full precision.

    python benchmarks/reading.py [--rows 1000000] [--cells mixed]

Each read runs in a process of its own, and imports are not timed. Needs Linux or macOS.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

REPEATS = 2


def write_table(path: Path, kind: str, rows: int, width: int) -> None:
    import numpy as np

    random = np.random.default_rng(1)
    makers = {
        "double": lambda n: random.normal(size=n),
        "rounded": lambda n: random.normal(50, 10, n).round(2),
        "whole": lambda n: random.integers(100, size=n),
        "label": lambda n: random.choice(["north", "south", "east", "west"], n),
    }
    kinds = list(makers) if kind == "mixed" else [kind]
    step = 2_000_000 // width
    with path.open("w") as file:
        print("id", "z", "y", *(f"x{n}" for n in range(width - 3)), sep=",", file=file)
        for start in range(0, rows, step):
            count = min(step, rows - start)
            columns = [start + np.arange(count), random.integers(2, size=count)]
            columns += [makers[kinds[n % len(kinds)]](count) for n in range(width - 2)]
            cells = zip(*(map(str, column.tolist()) for column in columns), strict=True)
            file.writelines(",".join(row) + "\n" for row in cells)


def read(reader: str, path: Path, used: int) -> tuple[float, float]:
    """Seconds of processor time, and the process's peak memory in MB."""
    # For both readers: papkit would import it only once the clock is running.
    import pandas as pd

    covariates = [f"x{n}" for n in range(used - 3)]
    if reader == "pandas":
        # Newer versions read at full precision anyway, and say so.
        warnings.simplefilter("ignore")
        start = time.process_time()
        pd.read_csv(path, usecols=["id", "z", "y", *covariates], float_precision="round_trip")
    else:
        from papkit.data.dataset import load_dataset
        from papkit.plan.load import plan_from_mapping

        plan = {"papkit": 1, "design": {"treatment": "z", "unit": "id"}, "baseline": covariates}
        loaded = plan_from_mapping({**plan, "analyses": [{"outcome": "y"}]}, folder=path.parent)
        start = time.process_time()
        load_dataset(loaded, path)
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)


def apart(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--cells", choices=["mixed", "double", "rounded", "whole", "label"], default="mixed")
    arguments = parser.parse_args()
    rows, kind = arguments.rows, arguments.cells
    print("| cells | rows × columns | used | file | papkit | pandas | ratio |\n" + "| --- " * 7 + "|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for height, width, used in ((rows, 20, 20), (rows // 100, 2000, 10)):
            apart(write_table, path, kind, height, width)
            ours, theirs = (
                min(apart(read, reader, path, used) for _ in range(REPEATS))
                for reader in ("papkit", "pandas")
            )
            costs = (f"{seconds:.1f} s, {memory:.0f} MB" for seconds, memory in (ours, theirs))
            size = f"{path.stat().st_size / 1e6:.0f} MB"
            cells = (kind, f"{height:,} × {width:,}", used, size, *costs, f"{ours[0] / theirs[0]:.1f}")
            print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
