"""Fuzzes the table reader, apart from CI. Needs `pip install atheris`.

    python -m tests.fuzz.tables CORPUS -max_total_time=600

CORPUS is a scratch folder with some small tables to start from, with the columns z, y, x and w.
An input that fails is saved as `crash-*`.
"""

import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["papkit.data"]):
    from tests.support.tables import check_any_table

if __name__ == "__main__":
    warnings.simplefilter("error", RuntimeWarning)
    with tempfile.TemporaryDirectory() as folder:
        check = partial(check_any_table, Path(folder))
        atheris.Setup(sys.argv, lambda content: check(content))
        atheris.Fuzz()
