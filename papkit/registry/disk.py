"""Writing that survives a kill, a full disk and a second writer."""

import os
import secrets
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from papkit.errors import Location, PapkitError

_STAGE_PREFIX = ".papkit-writing-"
_LOCK_FILE = ".papkit-busy"


@contextmanager
def writing_in(folder: Path) -> Iterator[None]:
    """Be the only papkit that writes in `folder`. On failure, no folder made for it is left behind."""
    missing = [path for path in (folder, *folder.parents) if not os.path.exists(path)]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _exclusive(folder):
            _clear_abandoned(folder)
            yield
    except BaseException as error:
        for path in missing:
            with suppress(OSError):
                path.rmdir()
        if isinstance(error, OSError):
            raise PapkitError(
                Location(str(folder)),
                f"Cannot write here: {error.strerror or error}.",
                "Check that it is a folder that you may write in, and that the disk has room.",
            ) from error
        raise


@contextmanager
def staged(folder: Path, files: Mapping[str, bytes]) -> Iterator[Path]:
    """A hidden folder within `folder` that holds `files` whole, to be renamed into place."""
    stage = _new_stage(folder)
    try:
        stage.mkdir()
        # Should a kill strand the folder, this keeps it out of git until the next writer clears it.
        _write(stage / ".gitignore", b"*\n")
        content = stage / "content"
        content.mkdir()
        for name in files:
            (content / name).parent.mkdir(parents=True, exist_ok=True)
        for name, data in files.items():
            _write(content / name, data)
        yield content
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def move(stage: Path, name: str, folder: Path) -> None:
    """Put one staged file in place, in a single step."""
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    os.replace(stage / name, folder / name)


def _clear_abandoned(folder: Path) -> None:
    for stage in list(folder.glob(f"{_STAGE_PREFIX}*")):
        # Renamed first: a writer on another machine, whom the lock missed, then fails and publishes no half.
        with suppress(OSError):
            shutil.rmtree(stage.rename(_new_stage(folder)))


def _new_stage(folder: Path) -> Path:
    """Not from `mkdtemp`, whose private permissions could stay on what is moved out of it."""
    return folder / f"{_STAGE_PREFIX}{secrets.token_hex(4)}"


def _write(path: Path, data: bytes) -> None:
    with path.open("xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def _exclusive(folder: Path) -> Iterator[None]:
    """The system drops either kind of lock when its holder dies."""
    with ExitStack() as stack:
        if not _lock_folder_itself(folder, stack):
            from filelock import FileLock

            stack.enter_context(FileLock(folder / _LOCK_FILE))
        yield


def _lock_folder_itself(folder: Path, stack: ExitStack) -> bool:
    """Leaves no file beside the plan. Windows and some network drives cannot do it."""
    if sys.platform == "win32":
        return False
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    stack.callback(os.close, descriptor)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
    except OSError:
        return False
    return True
