"""Shows how far long work has come: a bar on a terminal, and elsewhere a plain line now and then."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from papkit.cli import console

if TYPE_CHECKING:
    from papkit.permutation.execution import Execution

SECONDS_BETWEEN_LINES = 15

Report = Callable[[int, int], None]


@contextmanager
def executing(
    workers: int | None, scheduler: str | None, doing: str = "Reassigning"
) -> Iterator["Execution"]:
    """The `Execution` that the command line asks for, with its progress shown until the block ends."""
    from papkit.permutation.execution import Execution

    if sys.stderr.isatty():
        with _bar(doing) as report:
            yield Execution(workers, scheduler, report)
    else:
        yield Execution(workers, scheduler, Lines(doing))


@contextmanager
def _bar(doing: str) -> Iterator[Report]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

    columns = ("{task.description}", BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Working", total=None)

        def report(done: int, total: int) -> None:
            nonlocal task
            if done in (0, total):
                # A new task starts its clock afresh, and one with no total pulses.
                bar.remove_task(task)
                task = (
                    bar.add_task(doing, total=total) if done < total else bar.add_task("Working", total=None)
                )
            else:
                bar.update(task, completed=done)

        yield report


class Lines:
    def __init__(self, doing: str, clock: Callable[[], float] = time.monotonic) -> None:
        self._doing, self._clock = doing, clock
        self._started = self._spoke = clock()

    def __call__(self, done: int, total: int) -> None:
        now = self._clock()
        if done == 0:
            self._started = self._spoke = now
        elif done < total and now - self._spoke >= SECONDS_BETWEEN_LINES:
            self._spoke = now
            left = (now - self._started) * (total - done) / done
            span = f"{left:.0f} s" if left < 120 else f"{left / 60:.0f} min"
            console.note(f"{self._doing}: {100 * done // total}%, about {span} left")
