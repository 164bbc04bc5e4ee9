"""Where results came from."""

from typing import Literal

from papkit.results.base import Row
from papkit.results.notes import Deviation


class SourceTable(Row):
    """A table that was read."""

    role: Literal["data", "join", "covariance-model", "assignments"]
    file: str
    """Its name, without a folder."""
    rows: int
    sha256: str
    """Of the parsed cells of the columns that the plan uses, so the file's format does not count."""


class RegistrationEntry(Row):
    """An entry of the lock."""

    number: int
    kind: Literal["registration", "amendment", "data"]
    time: str
    declaration: Literal["blind", "unblinded"]
    evidence: tuple[str, ...] = ()
    """Signs that outcomes had been seen, as sentences. Beside `blind`, they need the `reason`."""
    reason: str | None = None
    commit: str | None = None
    fingerprint: str
    promise: bool = False
    """Whether this entry is the one that estimates are held to."""
    changes: tuple[Deviation, ...] = ()
    """From the entry before."""


class Registration(Row):
    """The plan's standing against its lock."""

    state: Literal["unregistered", "matches", "amended", "differs"] = "unregistered"
    fingerprint: str | None = None
    entries: tuple[RegistrationEntry, ...] = ()

    @property
    def promise(self) -> RegistrationEntry | None:
        return next((entry for entry in self.entries if entry.promise), None)


class Provenance(Row):
    """What it takes to get the same numbers again."""

    plan_file: str
    plan_sha256: str
    """Of the plan's parsed values, so comments and layout do not count."""
    data_sha256: str
    """Over all of `tables`."""
    tables: tuple[SourceTable, ...]
    sop: str
    sop_version: str
    papkit: str
    libraries: dict[str, str]
    registration: Registration = Registration()
