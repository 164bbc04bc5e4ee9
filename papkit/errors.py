"""One family of errors. Each fault says where, what and how to fix it; only the command line prints them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self


@dataclass(frozen=True)
class Location:
    """A place in a user's file. Lines and columns count from 1."""

    file: str
    line: int | None = None
    column: int | None = None

    def __str__(self) -> str:
        return ":".join(str(part) for part in (self.file, self.line, self.column) if part is not None)


@dataclass(frozen=True)
class Fault:
    at: Location | None
    message: str
    fix: str = ""

    def __str__(self) -> str:
        said = f"{self.message} {self.fix}".strip()
        return f"{self.at}: {said}" if self.at else said


class PapkitError(Exception):
    """The plan, the data or the request is unusable. `faults` lists all that was found."""

    def __init__(self, at: Location | None, message: str, fix: str = "") -> None:
        super().__init__(at, message, fix)
        self.faults: tuple[Fault, ...] = (Fault(at, message, fix),)

    @classmethod
    def of(cls, faults: Iterable[Fault]) -> Self:
        """One error for several faults, each told once."""
        found = tuple(dict.fromkeys(faults))
        error = cls(found[0].at, found[0].message, found[0].fix)
        error.faults = found
        return error

    def __str__(self) -> str:
        return "\n".join(str(fault) for fault in self.faults)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).of, (self.faults,)


class PlanError(PapkitError):
    """The fix lies in the plan."""


class DataError(PapkitError):
    """The fix lies in the data, or in the plan's `data` keys."""
