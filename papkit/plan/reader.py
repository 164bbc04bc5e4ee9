"""Reads a tree by the shapes of the models, and collects every fault on the way."""

import re
from dataclasses import replace
from typing import Any

from papkit.errors import Fault, Location, PlanError
from papkit.plan.expressions import ExpressionError, parse
from papkit.plan.fields import KeyPath, Kind
from papkit.plan.nodes import Binary
from papkit.plan.scalars import Unfit, convert, shortened
from papkit.plan.shapes import Either, Keys, ListOf, MappingOf, Shape, Words, describe
from papkit.plan.tree import Items, Pairs, Scalar, Tree, repeated
from papkit.plan.vocabulary import advise_on_key, dotted, place

MAX_ITEMS = 2_000
MAX_FAULTS = 100

_EXAMPLES = {
    "papkit": "Start the plan with `papkit: 1`.",
    "design": "Add `design: {treatment: COLUMN}`.",
    "treatment": "Name the column of assigned arms: `treatment: COLUMN`.",
    "analyses": "List at least one, as in `analyses: [{outcome: COLUMN}]`.",
}
_WRONG_FORM = {
    "data": "Name the data file on the command line: `papkit run PLAN DATA`.",
    "analyses": "Start each analysis with a dash and a space, as in `- outcome: COLUMN`.",
    "design.treatment": "If the arms are dummy columns, make one column of them under `variables`, such as "
    "`arm: a + 2 * b`, and name that.",
    "sop": "Name a file of your lab's defaults. Settings for this plan alone, such as `permutations`, go "
    "under `inference`.",
    "outcome": "For several, write `outcomes`.",
    "moderator": "Give each moderator an analysis of its own.",
    "variables": "Write a line for each, with no dash: `name: expression`.",
}


class Reader:
    """A faulty value is replaced by what was probably meant, or left out, so that the rest can be checked."""

    def __init__(self, root: Keys) -> None:
        self._root = root
        self.faults: list[Fault] = []
        self.positions: dict[KeyPath, tuple[int, int]] = {}
        self.complete = True
        """Whether nothing had to be left out."""

    def read(self, tree: Tree) -> dict[str, Any]:
        if not isinstance(tree, Pairs):
            fix = "It should hold lines of `key: value`. If it holds data, name the plan first."
            raise PlanError(tree.at, "This file holds no keys with values.", fix)
        return self._section(tree, self._root, ())

    def _fault(self, fault: Fault, *, mended: bool = False) -> None:
        self.faults.append(fault)
        self.complete &= mended
        if len(self.faults) >= MAX_FAULTS:
            raise PlanError.of([*self.faults, Fault(None, f"Reading stopped after {MAX_FAULTS} faults.")])

    def _value(self, tree: Tree, shape: Shape, path: KeyPath, at: Location) -> Any:
        """`None` for a value that is left out. `at` is where its key stands."""
        at = tree.at if isinstance(tree, Scalar) else at
        if at.line is not None and at.column is not None:
            self.positions[path] = at.line, at.column
        try:
            return self._by_form(tree, _option_for(tree, shape), path)
        except Unfit as unfit:
            self._fault(Fault(unfit.at or at, unfit.message, unfit.fix), mended=unfit.meant is not None)
            return unfit.meant

    def _by_form(self, tree: Tree, shape: Shape, path: KeyPath) -> Any:
        key = dotted(path)
        if isinstance(tree, Pairs) and isinstance(shape, Keys):
            return self._section(tree, shape, path)
        if isinstance(tree, Pairs) and isinstance(shape, MappingOf):
            return self._mapping(tree, shape, path)
        if isinstance(tree, Items) and isinstance(shape, ListOf):
            return self._list(tree, shape, path)
        if isinstance(tree, Scalar) and isinstance(shape, ListOf) and isinstance(shape.item, Words):
            _refuse_unbracketed(tree, shape.item.kind, key)
            return self._list(Items(tree.at, (tree,)), shape, path)
        if isinstance(tree, Scalar) and not isinstance(shape, Keys | MappingOf | ListOf):
            return convert(tree, shape, key)
        raise _wrong_form(tree, shape, key)

    def _list(self, tree: Items, shape: ListOf, path: KeyPath) -> list[Any] | None:
        key, items = dotted(path), list(tree.items)
        if len(items) > MAX_ITEMS:
            raise Unfit(f"`{key}` lists {len(items):,} items, and the limit is {MAX_ITEMS:,}.")
        if len(items) < shape.fewest or len(items) > (shape.most or MAX_ITEMS):
            wanted = shape.most or f"at least {shape.fewest}"
            raise Unfit(f"`{key}` lists {len(items)}, and needs {wanted}.", _EXAMPLES.get(key, ""))
        if tree.bracketed and shape.item == Words(Kind.EXPRESSION):
            items = self._rejoin(items)
        values = []
        for index, item in enumerate(items):
            if isinstance(item, Scalar) and item.swallowed_item:
                fix = "Line the dashes up, each with a space after it. If it is one item, put it in quotes."
                self._fault(
                    Fault(item.at, f"YAML reads `{shortened(item.text)}` as one item of `{key}`.", fix)
                )
            else:
                values.append(self._value(item, shape.item, (*path, index), item.at))
        return None if None in values or len(values) < len(items) else values

    def _rejoin(self, items: list[Tree]) -> list[Tree]:
        """Mends `[max(a, b)]`, which YAML reads as two items."""
        joined: list[Tree] = []
        starts = []
        for item in items:
            last = joined[-1] if joined else None
            if isinstance(last, Scalar) and _is_open(last) and isinstance(item, Scalar):
                joined[-1] = replace(last, text=f"{last.text}, {item.text}")
                starts.append(len(joined) - 1)
            else:
                joined.append(item)
        mended = [item for index in dict.fromkeys(starts) if isinstance(item := joined[index], Scalar)]
        if any(_is_open(item) for item in mended):
            return items
        for item in mended:
            self._fault(_split(item), mended=True)
        return joined

    def _pairs(self, tree: Pairs) -> list[tuple[Scalar, Tree]]:
        """The pairs, with values mended that YAML cut at a comma, as in `{title: Cats, dogs}`."""
        pairs: list[tuple[Scalar, Tree]] = []
        cut = {}
        for key, value in tree.pairs:
            last = pairs[-1][1] if pairs else None
            lone = tree.bracketed and isinstance(value, Scalar) and value.no_colon and ":" not in key.text
            if lone and isinstance(last, Scalar) and last.plain:
                cut[len(pairs) - 1] = whole = replace(last, text=f"{last.text}, {key.text}")
                pairs[-1] = pairs[-1][0], whole
            else:
                pairs.append((key, value))
        for whole in cut.values():
            self._fault(_split(whole))
        return [pair for index, pair in enumerate(pairs) if index not in cut]

    def _mapping(self, tree: Pairs, shape: MappingOf, path: KeyPath) -> dict[str, Any]:
        if len(tree.pairs) > MAX_ITEMS:
            raise Unfit(f"`{dotted(path)}` has {len(tree.pairs):,} entries, and the limit is {MAX_ITEMS:,}.")
        values, seen = {}, dict[str, Scalar]()
        for key, value in self._pairs(tree):
            try:
                name = convert(key, shape.key, dotted(path))
            except Unfit as unfit:
                self._fault(Fault(key.at, unfit.message, unfit.fix))
                continue
            if name in seen:
                self._fault(repeated(key, seen[name]))
            elif isinstance(value, Scalar) and value.blank:
                fix = f"Write `{shortened(name)}: VALUE`, with a space after the colon."
                self._fault(Fault(key.at, f"`{shortened(name)}` has no value {place(path)}.", fix))
            elif (read := self._value(value, shape.value, (*path, name), key.at)) is not None:
                values[name] = read
            seen.setdefault(name, key)
        return values

    def _section(self, tree: Pairs, keys: Keys, path: KeyPath) -> dict[str, Any]:
        values, seen = {}, dict[str, Scalar]()
        written = {key.text for key, _ in tree.pairs}
        for key, value in self._pairs(tree):
            name = key.text if key.text in keys.shapes else self._unknown(key, keys, path, written)
            written.add(name or key.text.partition(":")[0])
            if name is None:
                continue
            if name in seen:
                self._fault(repeated(key, seen[name]))
            elif isinstance(value, Scalar) and value.blank:
                seen[name] = key
                # Between braces, nothing before a comma is most likely a comma that was meant as the value.
                if name in keys.required or (tree.bracketed and not value.text):
                    fix = _EXAMPLES.get(name, "Give it one, in quotes if it is a comma; or delete it.")
                    self._fault(Fault(key.at, f"`{name}` has no value.", fix))
            else:
                seen[name] = key
                if (read := self._value(value, keys.shapes[name], (*path, name), key.at)) is not None:
                    values[name] = read
        line, column = self.positions.get(path, (tree.at.line, tree.at.column))
        for name in keys.required:
            if name not in written:
                at = Location(tree.at.file, line, column)
                self._fault(Fault(at, f"`{name}` is missing {place(path)}.", _EXAMPLES.get(name, "Add it.")))
        return values

    def _unknown(self, key: Scalar, keys: Keys, path: KeyPath, written: set[str]) -> str | None:
        """Records the fault, and gives the key that was probably meant."""
        name = shortened(key.text)
        if name.partition(":")[0] in keys.shapes and ":" in name:
            meant, fix = None, "Put a space after the colon."
        elif isinstance(keys.shapes.get((parts := name.partition("."))[0]), Keys):
            meant, fix = None, f"Write `{parts[0]}: {{{parts[2]}: ...}}`."
        else:
            meant, fix = advise_on_key(name, keys, self._root)
        meant = None if meant in written else meant
        self._fault(Fault(key.at, f"There is no key `{name}` {place(path)}.", fix), mended=meant is not None)
        return meant


def _option_for(tree: Tree, shape: Shape) -> Shape:
    """The alternative that is written like this tree; else all of them."""
    if not isinstance(shape, Either):
        return shape
    for option in shape.options:
        if isinstance(option, MappingOf) and isinstance(tree, Pairs):
            return option
        if isinstance(option, ListOf) and (
            isinstance(tree, Items) or (isinstance(tree, Scalar) and isinstance(option.item, Words))
        ):
            return option
    return shape


def _is_open(scalar: Scalar) -> bool:
    return scalar.plain and scalar.text.count("(") > scalar.text.count(")")


def _split(whole: Scalar) -> Fault:
    text = shortened(whole.text, 200)
    if re.fullmatch(r"[-0-9, ]+", text):
        fix = "Write decimals with a point, thousands without a separator, and a list in square brackets."
    else:
        fix = f"If it is one value, put it in quotes: '{text}'. A list needs square brackets."
    return Fault(whole.at, f"YAML split `{text}` at a comma.", fix)


def _refuse_unbracketed(scalar: Scalar, kind: Kind | None, key: str) -> None:
    """One item may stand for a list. Several without brackets would pass for one, and change the numbers."""
    text = shortened(scalar.text)
    if kind is Kind.EXPRESSION:
        if text.lower() in ("none", "no", "false", "sop"):
            raise Unfit(
                f"`{key}` cannot be `{text}`.", "Write `[]` for none, or leave the key out for the SOP's."
            )
        if _is_sum(scalar.text.strip()):
            separate = re.sub(r" *\+ *", ", ", text)
            fix = f"For separate covariates write `[{separate}]`; for their sum, `[{text}]`."
            raise Unfit(f"`{key}` is a list, not a formula.", fix)
    elif kind is not None and scalar.plain and ("," in text or re.fullmatch(r"[-0-9.]+( [-0-9.]+)+", text)):
        fix = "Write a list as `[a, b]`. If it is one item, put it in quotes."
        raise Unfit(f"YAML reads `{text}` as one item of `{key}`.", fix)


def _is_sum(text: str) -> bool:
    try:
        tree = parse(text).tree
    except ExpressionError:
        return False
    return isinstance(tree, Binary) and tree.operator == "+"


def _wrong_form(tree: Tree, shape: Shape, key: str) -> Unfit:
    if isinstance(tree, Scalar):
        found = f"`{shortened(tree.text)}`"
    else:
        found = "a list" if isinstance(tree, Items) else "keys with values"
    if isinstance(tree, Scalar) and re.search(r"\w:\S", tree.text) and isinstance(shape, Keys | MappingOf):
        fix = "Put a space after each colon."
    elif key in _WRONG_FORM:
        fix = _WRONG_FORM[key]
    elif isinstance(shape, Keys):
        example = next(iter(shape.required or shape.shapes))
        fix = f"Write its keys under it, indented and with no dashes, such as `{example}: ...`."
    elif isinstance(tree, Pairs) and isinstance(shape, Words):
        fix = "If it is text with a colon or braces, put it in quotes."
    else:
        fix = "Write it as `[a, b]`." if isinstance(shape, ListOf) else "Give it one value, without brackets."
    return Unfit(f"`{key}` takes {describe(shape)} here, not {found}.", fix)
