"""Pre-analysis plans that run. These names are the whole public interface."""

from papkit.api import RunResults, run
from papkit.errors import DataError, PapkitError, PlanError
from papkit.version import __version__

__all__ = ["DataError", "PapkitError", "PlanError", "RunResults", "__version__", "run"]
