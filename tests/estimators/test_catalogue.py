"""Every estimator that a plan can name is found, and finding one loads nothing heavy."""

import subprocess
import sys

from papkit.estimators.catalogue import _by_method
from papkit.estimators.least_squares import LeastSquares
from papkit.plan.estimators import ESTIMATORS


def test_every_name_has_an_estimator():
    assert set(ESTIMATORS) <= set(_by_method())


def test_an_estimator_may_build_on_another():
    class Trimmed(LeastSquares):
        methods = ("trimmed",)

    found = _by_method.__wrapped__()
    assert (found["trimmed"], found["lin"]) == (Trimmed, LeastSquares)


def test_the_search_loads_none_of_scipys_heavy_packages():
    script = (
        "import sys, scipy.special; before = set(sys.modules)\n"
        "from papkit.estimators.catalogue import _by_method; _by_method()\n"
        "print(*(name for name in set(sys.modules) - before if name.startswith('scipy')))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert not done.stdout.split()
