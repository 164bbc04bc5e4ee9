"""The pre-commit hook. It is given any number of YAML files, and validates those that are plans."""

import re
import sys
from collections.abc import Iterable
from pathlib import Path

from papkit.cli import console
from papkit.cli.failure import UNUSABLE
from papkit.errors import PapkitError
from papkit.plan.load import load_plan
from papkit.plan.text import read_text

# Found without parsing, so that a plan with broken YAML is still a plan. The value tells it from a CI job.
_FORMAT_KEY = re.compile(r"""^(?:\{\s*)?["']?papkit["']?[ \t]*:[ \t]*["']?\d""", re.MULTILINE)


def main(names: Iterable[str]) -> int:
    status = 0
    for path in filter(_is_plan, map(Path, names)):
        try:
            load_plan(path)
        except PapkitError as error:
            console.complain(f"{path} is not a valid plan.\n{error}")
            status = UNUSABLE
    return status


def _is_plan(path: Path) -> bool:
    try:
        return _FORMAT_KEY.search(read_text(path)) is not None
    except PapkitError:
        return False  # Too large for a plan, or not text.


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
