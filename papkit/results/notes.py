"""What a run says in words. Names from the plan or the data stand in backticks."""

from typing import Literal

from papkit.results.base import Row

Source = Literal["plan", "sop", "papkit"]


class Decision(Row):
    """A choice, and what decided it."""

    analysis: str | None = None
    """The analysis's name; null for the whole study."""
    topic: str
    choice: str
    source: Source
    """`papkit` where the SOP is silent, or papkit departs from it."""
    reason: str
    """One plain sentence with the numbers that decided it."""


class Notice(Row):
    """A warning."""

    analysis: str | None = None
    topic: str
    message: str
    flagged: bool = False
    """Whether it bears on the findings, and so belongs on a report's first page."""


class Departure(Row):
    """Something that the plan states, and the SOP would do otherwise."""

    analysis: str | None = None
    key: str
    stated: str
    sop: str
    message: str


class Deviation(Row):
    """A difference between the plan or data and what was promised at registration."""

    analysis: str | None = None
    key: str
    registered: str | None
    current: str | None
    reason: str | None
