"""A YAML file or a Python mapping as a tree of texts with positions. Types come later, from the models."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from numbers import Number
from pathlib import PurePath
from typing import Any

import yaml

from papkit.errors import Fault, Location, PlanError
from papkit.plan.syntax import QUOTE_IT, explain

MAX_NESTING = 20
MAX_VALUES = 50_000
MAX_CHARACTERS = 2_000_000


@dataclass(frozen=True)
class Scalar:
    at: Location
    text: str
    plain: bool = True
    """Written without quotes."""
    swallowed_item: bool = False
    """It runs on over a line that starts with a dash."""
    no_colon: bool = False
    """It is the empty value that YAML gives to a lone key, as to `b` in `{a: 1, b}`."""

    @property
    def blank(self) -> bool:
        return self.plain and self.text in ("", "~", "null")


@dataclass(frozen=True)
class Items:
    at: Location
    items: tuple["Tree", ...]
    bracketed: bool = False


@dataclass(frozen=True)
class Pairs:
    at: Location
    pairs: tuple[tuple[Scalar, "Tree"], ...]
    """Repeated keys are kept, for the reader to refuse."""
    bracketed: bool = False


Tree = Scalar | Items | Pairs


def tree_of_yaml(text: str, file: str) -> Tree:
    try:
        return _Composer(text, file).document()
    except yaml.YAMLError as error:
        raise PlanError.of([explain(error, text, file)]) from None
    except (ValueError, OverflowError):
        # PyYAML does not check the range of an escape such as \UFFFFFFFF.
        raise PlanError(Location(file), "A backslash code is no character.", "Use single quotes.") from None


def tree_of_mapping(mapping: Any, file: str) -> Tree:
    return _from_python(mapping, Location(file), _Budget(), 0)


class _Budget:
    """Counts what a tree would hold with its aliases written out."""

    def __init__(self) -> None:
        self.values = self.characters = 0

    def spend(self, at: Location, depth: int, values: int = 1, characters: int = 0) -> None:
        self.values += values
        self.characters += characters
        if depth > MAX_NESTING:
            raise PlanError(at, f"This is nested deeper than the limit of {MAX_NESTING} levels.")
        if self.values > MAX_VALUES or self.characters > MAX_CHARACTERS:
            limits = f"{MAX_VALUES:,} values or {MAX_CHARACTERS:,} characters"
            raise PlanError(at, f"With its aliases written out, the plan passes the limit of {limits}.")


class _Composer:
    """Builds the tree from the parser's events, so that a limit stops it before the rest is read."""

    def __init__(self, text: str, file: str) -> None:
        self._text, self._file = text, file
        self._events: Iterator[Any] = yaml.parse(text, Loader=yaml.SafeLoader)
        self._anchors: dict[str, tuple[Tree, int, int]] = {}
        self._budget = _Budget()

    def document(self) -> Tree:
        tree: Tree | None = None
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                found = self._node(next(self._events), 0)
                if isinstance(found, Scalar) and found.blank:
                    continue
                if tree is not None:
                    raise PlanError(
                        self._at(event), "A second YAML document starts here.", "Delete the `---`."
                    )
                tree = found
        return tree or Pairs(Location(self._file, 1, 1), ())

    def _at(self, event: Any) -> Location:
        return Location(self._file, event.start_mark.line + 1, event.start_mark.column + 1)

    def _node(self, event: Any, depth: int) -> Tree:
        at, budget = self._at(event), self._budget
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                fix = f"Define it above with `&{event.anchor}`. If it is text: {QUOTE_IT.lower()}"
                raise PlanError(at, f"The alias `*{event.anchor}` refers to nothing.", fix)
            tree, values, characters = self._anchors[str(event.anchor)]
            budget.spend(at, depth, values, characters)
            return tree
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            fix = f"In a condition, write `not` for `!`. If it is text: {QUOTE_IT.lower()}"
            raise PlanError(
                at, "YAML takes a value that starts with `!` for a tag, and plans have none.", fix
            )
        values, characters = budget.values, budget.characters
        budget.spend(at, depth, 1, len(getattr(event, "value", "")))
        tree = self._content(event, at, depth)
        if event.anchor:
            self._anchors[event.anchor] = tree, budget.values - values, budget.characters - characters
        return tree

    def _content(self, event: Any, at: Location, depth: int) -> Tree:
        if isinstance(event, yaml.ScalarEvent):
            return self._scalar(event, at)
        members = []
        while not isinstance(inner := next(self._events), yaml.CollectionEndEvent):
            members.append(self._node(inner, depth + 1))
        if isinstance(event, yaml.SequenceStartEvent):
            return Items(at, tuple(members), bool(event.flow_style))
        return Pairs(at, _merged(list(zip(members[::2], members[1::2], strict=True))), bool(event.flow_style))

    def _scalar(self, event: Any, at: Location) -> Scalar:
        plain = event.style is None and event.tag is None
        if plain and event.anchor and not event.value:
            raise PlanError(at, "YAML takes a value that starts with `&` for an anchor.", QUOTE_IT)
        written = self._text[event.start_mark.index : event.end_mark.index]
        swallowed_item = plain and re.search(r"\n *-", written) is not None
        no_colon = plain and not event.value and not self._text.endswith(":", 0, event.start_mark.index)
        return Scalar(at, event.value, plain, swallowed_item, no_colon)


def _merged(pairs: list[tuple[Tree, Tree]]) -> tuple[tuple[Scalar, Tree], ...]:
    """Resolves `<<: *alias`. The mapping's own keys win, then those of earlier aliases."""
    own: list[tuple[Scalar, Tree]] = []
    inherited: dict[str, tuple[Scalar, Tree]] = {}
    for key, value in pairs:
        if not isinstance(key, Scalar):
            raise PlanError(key.at, "A list or a mapping stands where a key should.", QUOTE_IT)
        if not (key.plain and key.text == "<<"):
            own.append((key, value))
            continue
        for source in value.items if isinstance(value, Items) else (value,):
            if not isinstance(source, Pairs):
                raise PlanError(key.at, "`<<` merges mappings only.", "Write `<<: *name`.")
            _inherit(source, inherited)
    stated = {key.text for key, _ in own}
    return (*(pair for name, pair in inherited.items() if name not in stated), *own)


def _inherit(source: Pairs, inherited: dict[str, tuple[Scalar, Tree]]) -> None:
    seen: dict[str, Scalar] = {}
    for key, value in source.pairs:
        if key.text in seen:
            raise PlanError.of([repeated(key, seen[key.text])])
        seen[key.text] = key
        inherited.setdefault(key.text, (key, value))


def repeated(key: Scalar, first: Scalar) -> Fault:
    also = f", here and on line {first.at.line}" if first.at.line else ""
    return Fault(key.at, f"`{key.text}` is stated twice{also}.", "Keep one, or merge the two.")


def _from_python(value: Any, at: Location, budget: _Budget, depth: int) -> Tree:
    budget.spend(at, depth, 1, len(value) if isinstance(value, str) else 0)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        pairs = [
            (_from_python(key, at, budget, depth + 1), _from_python(inner, at, budget, depth + 1))
            for key, inner in value.items()
        ]
        return Pairs(at, _merged(pairs))
    if isinstance(value, list | tuple | range):
        return Items(at, tuple(_from_python(item, at, budget, depth + 1) for item in value))
    if value is None:
        return Scalar(at, "")
    if isinstance(value, bool):
        return Scalar(at, str(value).lower())
    if isinstance(value, str | Number | PurePath | date):
        return Scalar(at, str(value), plain=False)
    message = f"A plan cannot hold a `{type(value).__name__}`."
    raise PlanError(at, message, "Use texts, numbers, lists and dicts.")
