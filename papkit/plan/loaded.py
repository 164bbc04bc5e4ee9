"""A plan that has passed every check that needs no data."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from papkit.errors import Location
from papkit.plan.fields import KeyPath
from papkit.plan.models import Plan
from papkit.plan.resolve import InferenceSettings, Settings, resolve_analyses, study_inference
from papkit.plan.sop import Sop


@dataclass(frozen=True)
class LoadedPlan:
    stated: Plan
    sop: Sop
    file: str
    """The name under which messages cite it."""
    folder: Path
    """What the plan's paths are relative to."""
    text: str
    """The YAML as written, for the copy beside a report."""
    positions: Mapping[KeyPath, tuple[int, int]]
    """The line and column of each value."""

    @cached_property
    def analyses(self) -> tuple[Settings, ...]:
        return resolve_analyses(self.stated, self.sop)

    @cached_property
    def inference(self) -> InferenceSettings:
        return study_inference(self.stated, self.sop)

    @property
    def balance_threshold(self) -> float:
        stated = self.stated.balance.threshold
        return self.sop.balance_threshold if stated is None else stated

    def at(self, *path: str | int) -> Location:
        """Where this key stands, or else the nearest mapping around it."""
        for length in range(len(path), -1, -1):
            if path[:length] in self.positions:
                return Location(self.file, *self.positions[path[:length]])
        return Location(self.file)

    def at_key(self, analysis: Settings, key: str, *rest: str | int) -> Location:
        """Where an analysis gets this key from, such as `inference.se`."""
        return self.at(*analysis.path(key), *rest)
