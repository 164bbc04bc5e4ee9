"""The outcomes, the derived variables and indices, and how the data are read."""

from collections.abc import Iterator

from papkit.plan.models import Data, Join
from papkit.report.document import Block, Column, Definitions, Items, Panel, Row, Table
from papkit.report.registration.outlook import Outlook, shown_path
from papkit.report.text import Code, Text
from papkit.report.wording import terms
from papkit.report.wording.prose import codes, listing, paragraph, say, section


def variables(outlook: Outlook) -> list[Block]:
    return section(
        "Variables",
        [_measured(outlook)],
        section("Derived variables", _derived(outlook)),
        section("Indices", _indices(outlook)),
        section("Reading the data", [Items(tuple(_reading(outlook.plan.data)))]),
    )


def _measured(outlook: Outlook) -> Definitions:
    plan = outlook.plan
    kinds = {
        f"{role.capitalize()} outcomes": [it.outcome for it in outlook.loaded.analyses if it.role == role]
        for role in ("primary", "secondary", "exploratory")
    }
    kinds["Measured before assignment"] = list(plan.baseline)
    kinds["Turnout in earlier elections"] = list(plan.past_turnout)
    return Definitions(
        tuple(
            (kind, listing(map(outlook.names.exact, dict.fromkeys(names))))
            for kind, names in kinds.items()
            if names
        )
    )


def _derived(outlook: Outlook) -> list[Block]:
    rows = tuple(
        Row((outlook.names.exact(name), Code(formula))) for name, formula in outlook.plan.variables.items()
    )
    if not rows:
        return []
    columns = (Column("Variable", "left"), Column("Definition", "left"))
    note = "They are computed in this order. In arithmetic, a condition counts as 1 if true and 0 if false."
    return [Table("derived", "Derived variables", columns, (Panel(rows),), (note,))]


def _indices(outlook: Outlook) -> list[Block]:
    blocks: list[Block] = []
    tested = {settings.outcome for settings in outlook.loaded.analyses if settings.inference.permutations}
    for name, index in outlook.plan.indices.items():
        reverse = listing(map(outlook.names.exact, index.reverse))
        blocks += paragraph(
            say(
                "The index {name} is {method}. Its items are {items}.",
                name=outlook.names.exact(name),
                method=terms.index_method(index.method, index.scale, outlook.cite),
                items=listing(map(outlook.names.exact, index.items)),
            ),
            reverse and say("The sign is first reversed for {reverse}.", reverse=reverse),
            "A row that lacks some items uses those that it has, and a row with none has no index.",
            terms.INDEX_NOT_EXACT * (name in tested and index.scale == "control"),
        )
    return blocks


def _reading(data: Data) -> Iterator[Text]:
    yield say(
        "A cell is missing if it is blank or holds {usual}.", usual=codes(("NA", "N/A", "NaN", "."), "or")
    )
    if isinstance(data.missing_values, dict):
        for column, values in data.missing_values.items():
            yield say(
                "In {column}, {values} also means missing.", column=Code(column), values=codes(values, "or")
            )
    elif data.missing_values:
        yield say("In any column, {values} also means missing.", values=codes(data.missing_values, "or"))
    if data.categorical:
        yield say("The numbers in {columns} are codes of categories.", columns=codes(data.categorical))
    if data.numeric:
        yield say("The labelled values in {columns} count as numbers.", columns=codes(data.numeric))
    for name, header in data.rename.items():
        yield say(
            "What this plan calls {name} is {header} in the file.", name=Code(name), header=Code(header)
        )
    yield from map(_join, data.join)
    saved = {
        "the text encoding is": data.encoding,
        "the character between cells is": data.delimiter,
        "the decimal mark is": data.decimal,
        "the header is on line": data.header_row,
        "the sheet is": data.sheet,
    }
    if stated := [(f"{words} ", Code(str(value))) for words, value in saved.items() if value is not None]:
        yield say("In the file, {stated}.", stated=listing(stated))


def _join(join: Join) -> Text:
    keys = (
        listing((Code(ours), " with its ", Code(theirs)) for ours, theirs in join.by.items())
        if isinstance(join.by, dict)
        else codes(join.by)
    )
    return say(
        "The table {file} is joined on, by matching {keys}.", file=Code(shown_path(join.file)), keys=keys
    )
