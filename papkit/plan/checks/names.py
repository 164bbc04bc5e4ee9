"""The names that a plan defines: variables, indices, and those of the `data` keys."""

import codecs
from collections import Counter
from collections.abc import Iterable, Iterator

from papkit.errors import Fault
from papkit.plan.columns import names_in
from papkit.plan.delimiters import can_separate
from papkit.plan.loaded import LoadedPlan
from papkit.plan.vocabulary import did_you_mean
from papkit.words import quoted

MAX_CHAIN = 100


def check(loaded: LoadedPlan) -> Iterator[Fault]:
    yield from _variables(loaded)
    yield from _indices(loaded)
    yield from _data(loaded)


def repeats(names: Iterable[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def _variables(loaded: LoadedPlan) -> Iterator[Fault]:
    plan = loaded.stated
    depths: dict[str, int] = {}
    for name, text in plan.variables.items():
        at, used = loaded.at("variables", name), names_in(text)
        if name in used:
            fix = "A variable cannot replace a column: give it a name of its own."
            yield Fault(at, f"`{name}` is defined by itself.", fix)
        if later := [
            other for other in used if other in plan.variables and other not in depths and other != name
        ]:
            fix = "Variables are computed in order: move the definition up."
            yield Fault(at, f"`{name}` uses {quoted(later, most=5)}, defined only below it.", fix)
        if indices := [other for other in used if other in plan.indices]:
            fix = "An index can only be an outcome. Use its items."
            yield Fault(at, f"`{name}` uses the index {quoted(indices, most=5)}.", fix)
        depths[name] = 1 + max((depths.get(other, 0) for other in used), default=0)
        if depths[name] == MAX_CHAIN + 1:
            yield Fault(
                at, f"`{name}` ends a chain of more than {MAX_CHAIN} variables, each built on the last."
            )


def _indices(loaded: LoadedPlan) -> Iterator[Fault]:
    plan = loaded.stated
    for name, index in plan.indices.items():
        items = loaded.at("indices", name, "items")
        if name in plan.variables:
            yield Fault(
                loaded.at("indices", name), f"`{name}` is both a variable and an index.", "Rename one."
            )
        if twice := repeats(index.items):
            yield Fault(
                items, f"The index `{name}` lists {quoted(twice, most=5)} twice.", "List each item once."
            )
        if nested := [item for item in index.items if item in plan.indices]:
            fix = "Items are columns or variables, and an index needs a name of its own."
            yield Fault(
                items, f"The index `{name}` has an index among its items: {quoted(nested, most=5)}.", fix
            )
        if strays := [item for item in index.reverse if item not in index.items]:
            fix = did_you_mean(strays[0], index.items, "List it under `items` as well.")
            message = f"`reverse` lists {quoted(strays, most=5)}, which the `items` of `{name}` lack."
            yield Fault(loaded.at("indices", name, "reverse"), message, fix)


def _data(loaded: LoadedPlan) -> Iterator[Fault]:
    plan, data = loaded.stated, loaded.stated.data
    if both := [name for name in data.numeric if name in data.categorical]:
        message = f"`data.categorical` and `data.numeric` both list {quoted(both, most=5)}."
        yield Fault(loaded.at("data", "numeric"), message, "Keep each column in one of them.")
    for key, names in (("rename", data.rename), ("missing_values", data.missing_values)):
        for name in names if isinstance(names, dict) else ():
            if name in plan.variables or name in plan.indices:
                fix = "Name the column that it is computed from."
                message = f"`data.{key}` applies to the file's columns, and the plan itself defines `{name}`."
                yield Fault(loaded.at("data", key, name), message, fix)
    for position, join in enumerate(data.join):
        if not join.by:
            at = loaded.at("data", "join", position, "by")
            yield Fault(at, "`by` names no column.", "Name the column that both tables have.")
    if data.encoding is not None and not _is_encoding(data.encoding):
        fix = "Common ones are `utf-8`, `utf-16`, `windows-1252` and `mac-roman`."
        yield Fault(loaded.at("data", "encoding"), f"There is no text encoding `{data.encoding}`.", fix)
    if data.delimiter is not None and not can_separate(data.delimiter):
        fix = "Write one character that is no letter or digit, in quotes, such as ';'; or `tab`."
        yield Fault(loaded.at("data", "delimiter"), f"`data.delimiter` cannot be `{data.delimiter}`.", fix)


def _is_encoding(name: str) -> bool:
    try:
        # `lookup` also knows codecs that give no text, such as `zip`; `encode` refuses those.
        " ".encode(codecs.lookup(name).name)
    except (LookupError, ValueError):
        return False
    return True
