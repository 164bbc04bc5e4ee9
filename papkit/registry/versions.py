"""Report versions: DIR/v1, DIR/v2 and so on, each whole or absent and never overwritten; and DIR/mock."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel

from papkit.errors import Location, PapkitError
from papkit.registry.disk import move, staged, writing_in

RESULTS = "results.json"
CHANGES = "changes.json"
PLAN_COPY = "plan.yaml"
SNAPSHOT = "plan.json"
REPORT = "report.html"
MOCK = "mock"

_VERSION = re.compile(r"v([1-9][0-9]*)", re.IGNORECASE)
_Model = TypeVar("_Model", bound=BaseModel)


def default_directory(plan_path: Path) -> Path:
    return plan_path.parent / "reports" / plan_path.stem


def version_folder(directory: Path, number: int) -> Path:
    return directory / f"v{number}"


def next_number(directory: Path) -> int:
    return max(_numbers(directory), default=0) + 1


def newest_version(directory: Path) -> int | None:
    """A folder with no results is someone else's, whatever its name."""
    numbers = _numbers(directory)
    return max((n for n in numbers if os.path.isfile(version_folder(directory, n) / RESULTS)), default=None)


def read_stored(model: type[_Model], path: Path) -> _Model | None:
    """A version's file, or None where it is lost or unreadable: that must not stop the next version."""
    try:
        return model.model_validate_json(path.read_bytes())
    except (OSError, ValueError):
        return None


def publish(directory: Path, number: int, files: Mapping[str, bytes]) -> bool:
    """Write a new version. False, with nothing written, if another run has taken that number."""
    with writing_in(directory):
        if next_number(directory) != number:
            return False
        with staged(directory, files) as stage:
            # Even with no lock between two machines, a rename never replaces a folder that holds files.
            stage.rename(version_folder(directory, number))
    return True


def add_lacking(folder: Path, files: Mapping[str, bytes]) -> tuple[str, ...]:
    """Give a version the files that it lacks, each whole. Returns their names."""
    if all((folder / name).exists() for name in files):
        return ()
    with writing_in(folder.parent):
        lacking = {name: data for name, data in files.items() if not (folder / name).exists()}
        with staged(folder.parent, lacking) as stage:
            for name in lacking:
                move(stage, name, folder)
    return tuple(lacking)


def replace_folder(directory: Path, name: str, files: Mapping[str, bytes]) -> Path:
    """Write a folder that is no version, such as `mock`, in place of the last one."""
    folder = directory / name
    with writing_in(directory), staged(directory, files) as stage:
        if not os.path.lexists(folder):
            stage.rename(folder)
            return folder
        _require_ours(folder, files)
        last = stage.with_name("last")
        folder.rename(last)
        try:
            stage.rename(folder)
        except BaseException:
            last.rename(folder)
            raise
    return folder


def _require_ours(folder: Path, files: Mapping[str, bytes]) -> None:
    """Never delete a folder of the user's own. Ours has the same JSON and HTML files as its successor."""
    marks = [name for name in files if name.endswith((".json", ".html"))]
    if not folder.is_dir() or (
        any(folder.iterdir()) and not all((folder / name).is_file() for name in marks)
    ):
        message = "This folder is not as papkit writes it, so papkit will not replace it."
        raise PapkitError(Location(str(folder)), message, "Move it, or choose another folder with `--out`.")


def _numbers(directory: Path) -> list[int]:
    try:
        names = os.listdir(directory)
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        raise PapkitError(Location(str(directory)), f"Cannot read this folder: {error.strerror}.") from error
    return [int(found[1]) for name in names if (found := _VERSION.fullmatch(name))]
