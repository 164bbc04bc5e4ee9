"""Each analysis as a sentence, an equation and its details."""

from collections.abc import Sequence

from papkit.plan.resolve import Settings
from papkit.report.document import Block, Definitions
from papkit.report.registration.details import details
from papkit.report.registration.outlook import Outlook
from papkit.report.text import Emphasis, Text
from papkit.report.wording import terms
from papkit.report.wording.equations import Form, equations, explanation
from papkit.report.wording.prose import paragraph, say, section


def analyses(outlook: Outlook) -> list[Block]:
    """A list of outcomes is described once, and so is whatever all analyses share."""
    entries = [
        [settings for settings in outlook.loaded.analyses if settings.position == position]
        for position in range(len(outlook.plan.analyses))
    ]
    all_details = [details(outlook, entry[0]) for entry in entries]
    shared = {
        term: text
        for term, text in all_details[0].items()
        if len(entries) > 1 and all(other.get(term) == text for other in all_details)
    }
    explained: dict[Form, str] = {}
    sections = []
    for entry, found in zip(entries, all_details, strict=True):
        title, form = _title(outlook, entry), outlook.form(entry[0])
        same_as = explained.get(form)
        explained.setdefault(form, title)
        symbols = (
            paragraph(say("The symbols are as for {title}.", title=Emphasis(same_as))) if same_as else []
        )
        own = {term: text for term, text in found.items() if term not in shared}
        blocks = [
            *paragraph(*_sentences(outlook, entry)),
            *equations(form),
            *(symbols or [explanation(form)]),
        ]
        sections.append(section(title, blocks, _listed(own)))
    return section("Analyses", *sections, section("Common to all analyses", _listed(shared)))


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
            estimand=terms.ESTIMANDS[settings.estimand],
            each="each of " * (len(entry) > 1),
            outcomes=outlook.names.several(it.outcome for it in entry),
            method=terms.estimator(method, outlook.cite),
            compliers=", among the compliers of both arms, provided that the placebo checks pass" * compliers,
        ),
        "A small sample gets a simpler model, by the rules below." * by_counts,
    ]
