"""Dates in their usual spellings, turned into one: ISO 8601."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import Literal

DateOrder = Literal["day-first", "month-first", "unclear"]
"""What `01/02/2024` means in a column. Where that is `unclear`, such dates keep that form."""

_MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "jan january januar",
            "feb february februar",
            "mar march mär mrz märz",
            "apr april",
            "may mai",
            "jun june juni",
            "jul july juli",
            "aug august",
            "sep sept september",
            "oct october okt oktober",
            "nov november",
            "dec december dez dezember",
        ),
        start=1,
    )
    for name in names.split()
}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_YEAR = r"(?P<year>(?:1[89]|2[01])\d\d)"
_ANY_YEAR = r"(?P<year>(?:1[89]|2[01])?\d\d)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_NAME = r"(?P<name>[a-zä]{3,9})\.?"
_TIME = (
    r"(?:(?:t|,? )(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?P<fraction>\.\d+)?)?"
    r" ?(?P<half>[ap]m)?(?:z|utc|\+00:?00)?)?"
)
# `1-2-10` and `1.2.10` are left alone: they are more often ids than dates.
_FORMS = tuple(
    re.compile(form + _TIME)
    for form in (
        rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        rf"(?P<first>\d\d?)(?:-|\. ?)(?P<next>\d\d?)(?:-|\. ?){_YEAR}",
        rf"(?P<first>\d\d?)/(?P<next>\d\d?)/{_ANY_YEAR}",
        r"(?P<day>\d\d)\.(?P<month>\d\d)\.(?P<year>\d\d)",
        rf"{_WEEKDAY}{_DAY}\.?[- /]?{_NAME}[- /,]*{_ANY_YEAR}",
        rf"{_WEEKDAY}{_NAME}[- ]{_DAY}(?:, ?|[- ]){_ANY_YEAR}",
    )
)
_EITHER_ORDER = ("day-first", "month-first")
# As in POSIX: a year of two digits lies between 1969 and 2068.
_CENTURY_PIVOT = 69


def moment_text(moment: dt.date) -> str:
    """`2024-03-01`, with the time unless it is midnight."""
    if not isinstance(moment, dt.datetime):
        return moment.isoformat()
    return moment.replace(tzinfo=None).isoformat(" ").removesuffix(" 00:00:00")


def read_dates(texts: Sequence[str]) -> tuple[list[str], DateOrder] | None:
    """The texts respelt, and the order of day and month, if every text is a date."""
    readings = []
    for text in texts:
        pair = [_iso(text, order) for order in _EITHER_ORDER]
        if not any(pair):
            return None
        readings.append(pair)
    fitting = [index for index in (0, 1) if all(pair[index] for pair in readings)]
    if not readings:
        return None
    order: DateOrder = "unclear"
    dotted = all("." in text[:3] for text, pair in zip(texts, readings, strict=True) if pair[0] != pair[1])
    if fitting == [1]:
        order = "month-first"
    elif fitting == [0] or (fitting and dotted):
        order = "day-first"
    return [respell(text, order) or text for text in texts], order


def respell(text: str, order: DateOrder) -> str | None:
    """As a column with this order holds the date; `None` if it is none."""
    if order != "unclear":
        return _iso(text, order)
    day_first, month_first = (_iso(text, order) for order in _EITHER_ORDER)
    if day_first and month_first and day_first != month_first:
        return f"{day_first[8:10]}/{day_first[5:7]}/{day_first[:4]}{day_first[10:]}"
    return day_first or month_first


def day_number(text: str) -> float | None:
    """The days from 1970-01-01 to a respelt date, as R counts them; `None` if the date is unclear."""
    try:
        return (dt.datetime.fromisoformat(text) - dt.datetime(1970, 1, 1)) / dt.timedelta(days=1)
    except (ValueError, TypeError):
        return None


def _iso(text: str, order: str) -> str | None:
    lower = text.lower()
    found = next(filter(None, (form.fullmatch(lower) for form in _FORMS)), None)
    if found is None:
        return None
    parts = found.groupdict()
    if "first" in parts:
        step = 1 if order == "day-first" else -1
        parts["day"], parts["month"] = (parts["first"], parts["next"])[::step]
    year, hour = int(parts["year"]), int(parts["hour"] or 0)
    if year < 100:
        year += 1900 if year >= _CENTURY_PIVOT else 2000
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"] == "pm" else 0)
    month = _MONTHS.get(parts["name"], 0) if "name" in parts else int(parts["month"])
    clock = int(parts["minute"] or 0), int(parts["second"] or 0), int(f"{(parts['fraction'] or '')[1:7]:0<6}")
    try:
        return moment_text(dt.datetime(year, month, int(parts["day"]), hour, *clock))
    except ValueError:
        return None
