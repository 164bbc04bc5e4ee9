"""Each analysis as a sentence, an equation and its details."""

from collections.abc import Sequence

from papkit.plan.resolve import Settings
from papkit.report.document import Block, Definitions
from papkit.report.registration.details import TOPICS, details
from papkit.report.registration.outlook import Outlook
from papkit.report.text import Text
from papkit.report.wording import terms
from papkit.report.wording.equations import Form, equations, explanation, same_symbols
from papkit.report.wording.prose import paragraph, say, section


def analyses(outlook: Outlook) -> list[Block]:
    """A list of outcomes is described once, and so is whatever all analyses share."""
    shared = _shared_topics(Outlook(outlook.loaded))
    own = [topic for topic in TOPICS if topic not in shared]
    explained: dict[Form, str] = {}
    sections = []
    for entry in outlook.entries:
        title, form = _title(outlook, entry), outlook.form(entry[0])
        symbols = [same_symbols(explained[form]) if form in explained else explanation(form)]
        explained.setdefault(form, title)
        sentences = paragraph(*_sentences(outlook, entry))
        sections.append(
            section(title, sentences, equations(form), symbols, _listed(details(outlook, entry[0], own)))
        )
    common = _listed(details(outlook, outlook.loaded.analyses[0], shared))
    return section("Analyses", *sections, section("Common to all analyses", common))


def _shared_topics(outlook: Outlook) -> list[str]:
    first, *others = (details(outlook, entry[0]) for entry in outlook.entries)
    return [topic for topic in first if others and all(other.get(topic) == first[topic] for other in others)]


def _listed(found: dict[str, Text]) -> list[Block]:
    return [Definitions(tuple(found.items()))] if found else []


def _title(outlook: Outlook, entry: Sequence[Settings]) -> str:
    first = entry[0]
    if len(entry) == 1:
        return outlook.names.analysis(first.name, first.outcome)
    name = outlook.plan.analyses[first.position].name
    return name or f"{outlook.names.plain(first.outcome)} and the outcomes listed with it"


def _sentences(outlook: Outlook, entry: Sequence[Settings]) -> list[Text]:
    settings = entry[0]
    method = "two-stage" if outlook.two_stage(settings) else outlook.estimator(settings)
    compliers = settings.estimand == "cace" and not outlook.two_stage(settings)
    by_counts = settings.estimator == "sop" and outlook.may_adjust(settings)
    return [
        say(
            "In this {role} analysis, the {estimand} on {each}{outcomes} is estimated by "
            "{method}{compliers}.",
            role=settings.role,
            estimand=terms.estimand(settings.estimand, outlook.design.type),
            each="each of " * (len(entry) > 1),
            outcomes=outlook.names.several(it.outcome for it in entry),
            method=terms.estimator(method, outlook.form(settings).block_method, outlook.cite),
            compliers=", among the compliers of both arms, provided that the placebo checks pass" * compliers,
        ),
        "A small sample gets a simpler model, by the rules below." * by_counts,
    ]
