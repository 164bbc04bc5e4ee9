"""Turns whatever goes wrong in a command into a message and an exit status."""

import errno
import functools
import os
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import ParamSpec

import typer

from papkit.cli import console
from papkit.errors import PapkitError
from papkit.version import __version__

CHECK_FAILED = 1
UNUSABLE = 2
INTERRUPTED = 130

_Arguments = ParamSpec("_Arguments")


def guarded(command: Callable[_Arguments, None]) -> Callable[_Arguments, None]:
    @functools.wraps(command)
    def run(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> None:
        try:
            command(*arguments, **options)
        except (KeyboardInterrupt, typer.Abort):
            console.note("Stopped.")
            raise typer.Exit(INTERRUPTED) from None
        except (typer.Exit, typer.BadParameter):
            raise
        except Exception as error:
            # Typer ends quietly when the reader of a pipe, such as `head`, has had enough.
            if os.environ.get("PAPKIT_DEBUG") or (isinstance(error, OSError) and error.errno == errno.EPIPE):
                raise
            console.complain(_explain(error))
            raise typer.Exit(UNUSABLE) from None

    return run


def _explain(error: Exception) -> str:
    if isinstance(error, PapkitError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory. Try `--workers 1`, and check that no id column is a covariate."
    if isinstance(error, OSError):
        where = f"{error.filename}: " if error.filename else ""
        return f"{where}{error.strerror or error}."
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return (
        f"papkit {__version__} has met a fault of its own, at {Path(frame.filename).name}:{frame.lineno}: "
        f"{type(error).__name__}: {error}\n"
        "Please report it. Set PAPKIT_DEBUG=1 to see the details."
    )
