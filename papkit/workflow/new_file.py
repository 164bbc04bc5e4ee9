"""Writes a file that must not exist yet."""

import os
from pathlib import Path

from papkit.errors import PapkitError
from papkit.registry.disk import move, staged, writing_in


def require_new(path: Path) -> None:
    if os.path.lexists(path):
        raise PapkitError(
            None, f"`{path}` exists already, and papkit overwrites nothing.", "Choose another name."
        )


def create(path: Path, content: bytes) -> None:
    """The file appears whole or not at all."""
    with writing_in(path.parent), staged(path.parent, {path.name: content}) as stage:
        require_new(path)
        move(stage, path.name, path.parent)
