"""Fuzzes the expression parser or the plan loader, apart from CI. Needs `pip install atheris`.

    python -m tests.fuzz.plans expression -max_total_time=600
    python -m tests.fuzz.plans plan CORPUS -max_total_time=600

CORPUS is a scratch folder with copies of some plans to start from. An input that fails is saved as `crash-*`.
"""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["papkit", "yaml"]):
    from tests.support.plans import check_any_expression, check_any_plan

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        targets = {
            "expression": lambda content: check_any_expression(content.decode(errors="replace")),
            "plan": lambda content: check_any_plan(Path(folder), content),
        }
        target = targets[sys.argv.pop(1)]
        atheris.Setup(sys.argv, target)
        atheris.Fuzz()
