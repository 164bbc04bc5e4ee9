"""The study, its hypotheses, its design and its sample, under the headings that registries use."""

from collections.abc import Iterator

from papkit.plan.resolve import Settings
from papkit.report import numbers
from papkit.report.document import Block, Definitions, Items
from papkit.report.registration.outlook import Outlook, shown_path
from papkit.report.text import Code, Emphasis, Strong, Text
from papkit.report.wording import terms
from papkit.report.wording.prose import codes, ended, joined, listing, paragraph, paragraphs, say, section

_TYPES = {
    "randomized": "This is a randomized experiment.",
    "observational": "This is an observational study, in which any blocks are matched sets or strata.",
    "discontinuity": "This is a regression discontinuity study.",
}
_DIRECTIONS = {"two-sided": "changes", "greater": "raises", "less": "lowers"}


def _fact(outlook: Outlook, key: str) -> list[Block]:
    return section(terms.STUDY_FACTS[key], paragraphs(getattr(outlook.plan.study, key)))


def information(outlook: Outlook) -> list[Block]:
    keys = ("registry_id", "country", "dates", "irb", "funding")
    facts = [(terms.STUDY_FACTS[key], text) for key in keys if (text := getattr(outlook.plan.study, key))]
    return section(
        "Study information",
        paragraphs(outlook.plan.description),
        [Definitions(tuple(facts))] if facts else [],
    )


def hypotheses(outlook: Outlook) -> list[Block]:
    items = tuple(_hypothesis(outlook, entry) for entry in outlook.entries)
    return section("Hypotheses", [Items(items, numbered=True)])


def _hypothesis(outlook: Outlook, analyses: list[Settings]) -> Text:
    first = analyses[0]
    direction = _DIRECTIONS[first.inference.alternative]
    outcomes = outlook.names.several(settings.outcome for settings in analyses)
    name = outlook.plan.analyses[first.position].name
    return joined(
        [
            Strong(f"{first.role.capitalize()}{f' ({name})' if name else ''}."),
            say("{stated} It is tested on {outcomes}.", stated=ended(first.hypothesis), outcomes=outcomes)
            if first.hypothesis
            else say("The treatment {direction} {outcomes}.", direction=direction, outcomes=outcomes),
            f"The test is {terms.ALTERNATIVES[first.inference.alternative]}.",
        ]
    )


def design(outlook: Outlook) -> list[Block]:
    stated = outlook.design
    randomized = stated.type == "randomized"
    forcing = stated.forcing and say(
        "Its running variable is {name}.", name=outlook.names.exact(stated.forcing)
    )
    return section(
        "Design",
        paragraph(_TYPES[stated.type], forcing, terms.WHAT_BACKS.get(stated.type), *_arms(outlook)),
        _fact(outlook, "intervention"),
        section("Randomization" if randomized else "Units and blocks", paragraph(*_assignment(outlook))),
        section("Receipt of the treatment", paragraph(*_receipt(outlook))),
        _fact(outlook, "blinding"),
    )


def _arms(outlook: Outlook) -> Iterator[Text]:
    stated = outlook.design
    yield say("Each unit’s arm is recorded in {column}.", column=outlook.names.exact(stated.treatment))
    if stated.arms:
        yield say("The arms are {arms}; any other value is an error.", arms=codes(stated.arms))
    control = Code(stated.control) if stated.control is not None else "the one coded 0 (or false)"
    yield say("The control arm is {control}.", control=control)


def _assignment(outlook: Outlook) -> Iterator[Text]:
    stated, names = outlook.design, outlook.names
    if stated.unit:
        unit = listing(map(names.exact, stated.unit))
        yield say(
            "The unit of assignment is identified by {unit}; rows that share it form a cluster.", unit=unit
        )
    else:
        yield "Each row of the data is a unit of assignment."
    if stated.blocks:
        yield say(
            "Units lie in blocks, defined by {blocks}.", blocks=listing(map(names.exact, stated.blocks))
        )
    else:
        yield "There are no blocks."
    if stated.coarsened_from:
        yield say("The blocks were cut from {column}.", column=names.exact(stated.coarsened_from))
    yield from _scheme(outlook)


def _scheme(outlook: Outlook) -> Iterator[Text]:
    stated = outlook.design
    within = " in its block" * bool(stated.blocks)
    if stated.assignments:
        yield say(
            "Randomization is restricted: one assignment is drawn from those listed in {table}, and a unit’s "
            "probability of an arm is its share of them.",
            table=Code(shown_path(stated.assignments)),
        )
    elif stated.assignment == "simple":
        yield "Randomization is simple: each unit is assigned independently of the others."
    elif stated.type == "randomized":
        yield (
            f"Randomization is complete: a fixed number of units{' in each block' * bool(within)} "
            "goes to each arm."
        )
    if isinstance(stated.probability, str):
        yield say(
            "Each unit’s probability of treatment is in {column}.",
            column=outlook.names.exact(stated.probability),
        )
    elif stated.probability is not None:
        yield f"The probability of treatment is {numbers.stated(stated.probability)}."
    if stated.shares:
        shares = ((numbers.stated_percent(share), " to ", Code(arm)) for arm, share in stated.shares.items())
        yield say("The draw gives {shares}.", shares=listing(shares))
    if stated.probability is None and not stated.assignments:
        yield (
            f"The analysis takes a unit’s probability of an arm to be that arm’s share of the units{within}."
        )


def _receipt(outlook: Outlook) -> Iterator[Text]:
    stated = outlook.design
    if stated.received:
        yield say(
            "A value above 0 in {column} counts as receipt.", column=outlook.names.exact(stated.received)
        )
    if stated.placebo:
        yield "The control arm gets a placebo, so compliers can be told in both arms."
    if stated.placebo == "flawed":
        yield (
            "The arms are ",
            Emphasis("known to be handled differently"),
            ", so their compliers are not compared.",
        )


def sampling(outlook: Outlook) -> list[Block]:
    condition = outlook.plan.sample
    rows = (
        say("the rows where {condition}", condition=Code(condition)) if condition else "all rows of the data"
    )
    who = say(
        "The study consists of {rows} that have an assignment. No row is dropped as an outlier.",
        rows=(rows, " and") if condition else rows,
    )
    facts = (_fact(outlook, key) for key in ("existing_data", "sample_size", "power", "stopping_rule"))
    return section("Sample", paragraph(who), *facts)
