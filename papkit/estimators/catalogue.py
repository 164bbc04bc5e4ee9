"""Finds the estimator for a specification among this package's modules."""

import importlib
import pkgutil
from collections.abc import Iterable, Iterator
from functools import cache

import papkit.estimators
from papkit.estimators.base import Estimator
from papkit.sop.specification import Specification
from papkit.stats.arrays import Floats


@cache
def _by_method() -> dict[str, type[Estimator]]:
    for module in pkgutil.iter_modules(papkit.estimators.__path__, "papkit.estimators."):
        importlib.import_module(module.name)
    kinds = _with_descendants(Estimator.__subclasses__())
    return {method: kind for kind in kinds for method in vars(kind).get("methods", ())}


def _with_descendants(kinds: Iterable[type[Estimator]]) -> Iterator[type[Estimator]]:
    """An estimator may build on another."""
    for kind in kinds:
        yield kind
        yield from _with_descendants(kind.__subclasses__())


def prepare(specification: Specification, outcome: Floats) -> Estimator:
    return _by_method()[specification.method].prepare(specification, outcome)
