"""Finds the estimator for a specification among this package's modules."""

import importlib
import pkgutil
from functools import cache

import papkit.estimators
from papkit.estimators.base import Estimator
from papkit.sop.specification import Specification
from papkit.stats.arrays import Floats


@cache
def _by_method() -> dict[str, type[Estimator]]:
    for module in pkgutil.iter_modules(papkit.estimators.__path__, "papkit.estimators."):
        importlib.import_module(module.name)
    return {method: kind for kind in Estimator.__subclasses__() for method in kind.methods}


def prepare(specification: Specification, outcome: Floats) -> Estimator:
    return _by_method()[specification.method].prepare(specification, outcome)
