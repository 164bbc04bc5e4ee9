"""Times papkit's permutation tests beside estimatr's: `python benchmarks/speed.py [SECTION ...]`.

docs/speed.md has the method and the current figures. Needs Linux or macOS; without R and estimatr,
the ratios are left out.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from functools import cache
from multiprocessing import get_context
from pathlib import Path

from workloads import MAIN, SURVEY, VARIANTS, VOTERS, Workload

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1")
PAPKIT = (sys.executable, "-c", "from papkit.cli import main; main()")
PEER_DRAWS = {"survey": 300, "schools": 10, "villages": 40, "voters": 3}
FEW_DRAWS = 48


@dataclass(frozen=True)
class Cost:
    processor: float
    wall: float
    megabytes: float
    """The peak of resident memory."""
    output: str = ""


def measure(command: list[str], environment: dict[str, str]) -> Cost:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        began = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=errors, env=os.environ | environment)
        _, status, usage = os.wait4(process.pid, 0)
        wall, process.returncode = time.perf_counter() - began, status
        output.seek(0)
        errors.seek(0)
        if status:
            raise ChildProcessError(errors.read())
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return Cost(usage.ru_utime + usage.ru_stime, wall, peak / 1e6, output.read())


def print_row(*cells: object) -> None:
    print("|", " | ".join(str(cell) for cell in cells), "|", flush=True)


def print_head(title: str, *cells: str) -> None:
    print(f"\n{title}\n")
    print_row(*cells)
    print_row(*["---"] * len(cells))


def duration(seconds: float) -> str:
    if math.isnan(seconds):
        return "–"
    size, unit = next(
        (size, unit)
        for size, unit in ((1, "s"), (1e-3, "ms"), (1e-6, "µs"))
        if seconds >= size or unit == "µs"
    )
    return f"{seconds / size:.3g} {unit}"


def ratio(value: float) -> str:
    return "–" if math.isnan(value) else f"{value:,.0f}" if value >= 20 else f"{value:.2f}"


class Benchmark:
    def __init__(self, folder: Path, repeats: int) -> None:
        self._folder, self._repeats = folder, repeats
        self._draws: dict[tuple[str, int], Cost] = {}
        self._peer = cache(self._run_peer)

    def peer(self) -> None:
        print_head(
            "Processor time of a draw", "workload", "estimatr", "papkit", "times faster", "peak memory"
        )
        for workload in MAIN:
            (their_t, theirs), ours = self._peer(workload.name), self._draw(workload)
            our_t = json.loads(ours.output)["estimates"][0]["statistic"]
            if abs(our_t - their_t) > 1e-6 * abs(their_t):
                sys.exit(f"On {workload.name} the two fit different models: t is {our_t} and {their_t}.")
            cells = duration(theirs), duration(ours.processor), ratio(theirs / ours.processor)
            print_row(workload.name, *cells, f"{ours.megabytes:,.0f} MB")

    def whole(self) -> None:
        print_head(
            "The whole command, 10,000 draws", "workload", "estimatr's draws", "papkit", "times faster"
        )
        theirs, ours = 10_000 * self._peer(SURVEY.name)[1], self._run(SURVEY, 10_000).processor
        print_row(SURVEY.name, duration(theirs), duration(ours), ratio(theirs / ours))

    def workers(self) -> None:
        print_head("Elapsed time of a draw", "workload", "one worker", "two workers", "times faster")
        one, two = self._draw(VOTERS).wall, self._draw(VOTERS, workers=2).wall
        print_row(VOTERS.name, duration(one), duration(two), ratio(one / two))

    def growth(self) -> None:
        print_head(
            "At ten times the size", "workload", "a draw", "times as long", "peak memory", "times as much"
        )
        for workload in MAIN:
            larger = workload.times(10)
            small, large = self._draw(workload), self._draw(replace(larger, draws=max(larger.draws, 480)))
            times = duration(large.processor), ratio(large.processor / small.processor)
            print_row(
                workload.name, *times, f"{large.megabytes:,.0f} MB", ratio(large.megabytes / small.megabytes)
            )

    def sharing(self) -> None:
        print_head("Twenty outcomes on the same rows", "workload", "a draw", "times one outcome")
        for workload in MAIN:
            twenty = replace(workload, name=f"{workload.name} 20", outcomes=20, draws=workload.draws // 2)
            many = self._draw(twenty).processor
            print_row(workload.name, duration(many), ratio(many / self._draw(workload).processor))

    def designs(self) -> None:
        print_head("Other designs, 10,000 draws", "design", "a draw", "the whole command")
        for workload in VARIANTS:
            few, many = self._run(workload, FEW_DRAWS), self._run(workload, workload.draws)
            each = (many.processor - few.processor) / (workload.draws - FEW_DRAWS)
            print_row(workload.name, duration(each), duration(many.processor))

    def _data(self, workload: Workload) -> Path:
        # A child's peak memory starts from its parent's, so the tables are made in another process.
        with get_context("spawn").Pool(1) as pool:
            return pool.apply(workload.data_file, (self._folder,))

    def _run(self, workload: Workload, draws: int, workers: int = 1) -> Cost:
        """The quickest of some whole runs, each with its report."""
        files = str(workload.plan_file(self._folder, draws)), str(self._data(workload))
        costs = []
        for _ in range(self._repeats):
            options = "--json", "--workers", str(workers), "--out", tempfile.mkdtemp(dir=self._folder)
            # With two workers, papkit itself must keep BLAS threads from competing.
            costs.append(measure([*PAPKIT, "run", *files, *options], ONE_THREAD if workers == 1 else {}))
        return min(costs, key=lambda cost: cost.wall)

    def _draw(self, workload: Workload, workers: int = 1) -> Cost:
        """The difference between many draws and few, over the difference in draws."""
        if (workload.name, workers) not in self._draws:
            few, many = self._run(workload, FEW_DRAWS, workers), self._run(workload, workload.draws, workers)
            more = workload.draws - FEW_DRAWS
            processor, wall = (many.processor - few.processor) / more, (many.wall - few.wall) / more
            self._draws[workload.name, workers] = replace(many, processor=processor, wall=wall)
        return self._draws[workload.name, workers]

    def _run_peer(self, name: str) -> tuple[float, float]:
        """estimatr's observed t, and its processor seconds for a draw."""
        data = self._data(next(workload for workload in MAIN if workload.name == name))
        command = ["Rscript", str(Path(__file__).with_name("peer.R")), str(data), str(PEER_DRAWS[name])]
        try:
            runs = [measure(command, ONE_THREAD).output.split() for _ in range(self._repeats)]
        except OSError as error:
            print(f"No ratio for {name}: it needs R with estimatr ({error}).", file=sys.stderr)
            return math.nan, math.nan
        return float(runs[0][0]), min(float(seconds) for _, seconds in runs)


SECTIONS = ("peer", "whole", "workers", "growth", "sharing", "designs")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"default: {' '.join(SECTIONS)}")
    parser.add_argument("--repeats", type=int, default=1, help="take the quickest of so many runs")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no section {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as folder:
        benchmark = Benchmark(Path(folder), max(1, arguments.repeats))
        for section in arguments.sections or SECTIONS:
            getattr(benchmark, section)()


if __name__ == "__main__":
    main()
