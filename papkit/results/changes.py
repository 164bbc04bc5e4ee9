"""changes.json: what a report version changed since the one before."""

from papkit.results.base import Row


class Change(Row):
    """A plan key, a table or a library that differs."""

    what: str
    before: str | None
    after: str | None


class MovedEstimate(Row):
    """An estimate that appeared, went or has other numbers."""

    analysis: str
    model: str
    arm: str
    subgroup: str | None
    term: str
    field: str
    """The first of `estimate`, `std_error` and the p-values that differs."""
    before: float | None
    after: float | None


class Changes(Row):
    """The version's number, and its differences from the last."""

    version: int
    previous: int | None = None
    plan: tuple[Change, ...] = ()
    data: tuple[Change, ...] = ()
    registration: tuple[Change, ...] = ()
    software: tuple[Change, ...] = ()
    estimates: tuple[MovedEstimate, ...] = ()
