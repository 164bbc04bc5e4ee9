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
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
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


def compared(slower: float, faster: float) -> tuple[str, str, str]:
    return duration(slower), duration(faster), ratio(slower / faster)


class Benchmark:
    def __init__(self, folder: Path, repeats: int) -> None:
        self._folder, self._repeats = folder, repeats

    def peer(self) -> None:
        print_head(
            "Processor time of a draw", "workload", "estimatr", "papkit", "times faster", "peak memory"
        )
        for workload in MAIN:
            theirs, ours = self._in_turn(partial(self._peer, workload), partial(self._draw, workload))
            their_t, our_t = float(theirs.output), json.loads(ours.output)["estimates"][0]["statistic"]
            if abs(our_t - their_t) > 1e-6 * abs(their_t):
                sys.exit(f"On {workload.name} the two fit different models: t is {our_t} and {their_t}.")
            print_row(workload.name, *compared(theirs.processor, ours.processor), f"{ours.megabytes:,.0f} MB")

    def whole(self) -> None:
        print_head(
            "The whole command, 10,000 draws", "workload", "estimatr's draws", "papkit", "times faster"
        )
        theirs, ours = self._in_turn(partial(self._peer, SURVEY), partial(self._run, SURVEY, 10_000))
        print_row(SURVEY.name, *compared(10_000 * theirs.processor, ours.processor))

    def workers(self) -> None:
        print_head("Elapsed time of a draw", "workload", "one worker", "two workers", "times faster")
        one, two = self._in_turn(partial(self._draw, VOTERS), partial(self._draw, VOTERS, 2), clock="wall")
        print_row(VOTERS.name, *compared(one.wall, two.wall))

    def growth(self) -> None:
        print_head(
            "At ten times the size", "workload", "a draw", "times as long", "peak memory", "times as much"
        )
        for workload in MAIN:
            larger = workload.times(10)
            larger = replace(larger, draws=max(larger.draws, 480))
            small, large = self._in_turn(partial(self._draw, workload), partial(self._draw, larger))
            times = duration(large.processor), ratio(large.processor / small.processor)
            print_row(
                workload.name, *times, f"{large.megabytes:,.0f} MB", ratio(large.megabytes / small.megabytes)
            )

    def sharing(self) -> None:
        print_head("Twenty outcomes on the same rows", "workload", "a draw", "times one outcome")
        for workload in MAIN:
            twenty = replace(workload, name=f"{workload.name} 20", outcomes=20, draws=workload.draws // 2)
            one, many = self._in_turn(partial(self._draw, workload), partial(self._draw, twenty))
            print_row(workload.name, duration(many.processor), ratio(many.processor / one.processor))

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

    def _in_turn(
        self, first: Callable[[], Cost], second: Callable[[], Cost], clock: str = "processor"
    ) -> tuple[Cost, Cost]:
        """The pair with the median ratio. A machine's speed drifts, so the two sides run back to back."""
        pairs = [(first(), second()) for _ in range(self._repeats)]
        pairs.sort(key=lambda pair: getattr(pair[0], clock) / getattr(pair[1], clock))
        return pairs[len(pairs) // 2]

    def _run(self, workload: Workload, draws: int, workers: int = 1) -> Cost:
        """A whole run, with its report."""
        files = str(workload.plan_file(self._folder, draws)), str(self._data(workload))
        options = "--json", "--workers", str(workers), "--out", tempfile.mkdtemp(dir=self._folder)
        # With two workers, papkit itself must keep BLAS threads from competing.
        return measure([*PAPKIT, "run", *files, *options], ONE_THREAD if workers == 1 else {})

    def _draw(self, workload: Workload, workers: int = 1) -> Cost:
        """The difference between many draws and few, over the difference in draws."""
        many, few = self._run(workload, workload.draws, workers), self._run(workload, FEW_DRAWS, workers)
        more = workload.draws - FEW_DRAWS
        processor, wall = (many.processor - few.processor) / more, (many.wall - few.wall) / more
        return replace(many, processor=processor, wall=wall)

    def _peer(self, workload: Workload) -> Cost:
        """estimatr's processor time for a draw, with its observed t as the output."""
        script, draws = Path(__file__).with_name("peer.R"), PEER_DRAWS[workload.name]
        try:
            cost = measure(["Rscript", str(script), str(self._data(workload)), str(draws)], ONE_THREAD)
        except OSError as error:
            print(f"No ratio for {workload.name}: it needs R with estimatr ({error}).", file=sys.stderr)
            return Cost(math.nan, math.nan, math.nan, "nan")
        t, seconds = cost.output.split()
        return replace(cost, processor=float(seconds), output=t)


SECTIONS = ("peer", "whole", "workers", "growth", "sharing", "designs")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"default: {' '.join(SECTIONS)}")
    parser.add_argument("--repeats", type=int, default=1, help="take the median of so many ratios")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no section {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as folder:
        benchmark = Benchmark(Path(folder), max(1, arguments.repeats))
        for section in arguments.sections or SECTIONS:
            getattr(benchmark, section)()


if __name__ == "__main__":
    main()
