"""The end of a report: warnings, decisions, provenance, and the checks that only people can make."""

from collections.abc import Sequence

from papkit.plan.block_methods import BLOCK_METHODS
from papkit.plan.estimators import ESTIMATORS
from papkit.report.content import layout
from papkit.report.content.layout import Field, Line
from papkit.report.content.view import View, grouped
from papkit.report.document import Block, Checklist, Definitions, Items
from papkit.report.text import Code, Strong, Text, with_names
from papkit.report.wording import terms
from papkit.report.wording.notes import messages
from papkit.report.wording.prose import capital, joined, paragraph, say, section
from papkit.report.wording.references import uncited
from papkit.results.notes import Decision
from papkit.words import counted

_TOPICS = {
    "block_method": "Blocks",
    "se": "Standard errors",
    "weight_by": "Clusters",
    "missing-covariate": "Missing covariate",
    "dropped-covariate": "Dropped covariate",
}
_SOURCES = {"plan": "Plan", "sop": "SOP", "papkit": "papkit"}
_TABLES = {
    "data": "Data",
    "join": "Joined table",
    "covariance-model": "Covariance model’s table",
    "assignments": "Admissible assignments",
}


def warnings(view: View) -> list[Block]:
    items = tuple(messages(view.results.warnings, view.title, len(view.analyses)))
    return section("Warnings", [Items(items)] if items else [])


def _merged(decisions: Sequence[Decision]) -> list[tuple[Decision, list[str]]]:
    """Each decision once, with the analyses that it is about."""
    same = grouped(decisions, lambda decision: decision.model_copy(update={"analysis": None}))
    return [
        (one, list(dict.fromkeys(it.analysis for it in found if it.analysis))) for one, found in same.items()
    ]


def decisions(view: View) -> list[Block]:
    fields: list[Field[Decision]] = [
        Field("What was decided, and why", _decided, words=True),
        Field("By", lambda decision: _SOURCES[decision.source], words=True),
    ]
    by_scope = grouped(_merged(view.results.decisions), lambda pair: tuple(pair[1]))
    panels = [
        (
            view.scope(list(names)) if names else "The whole study",
            [Line(_topic(it), it) for it, _ in by_scope[names]],
        )
        for names in sorted(by_scope, key=lambda names: (bool(names), len(names) < len(view.analyses)))
    ]
    note = (
        f"Plan: stated in the plan. SOP: a rule of the {terms.SOP_NAME}. papkit: the software’s own rule, "
        "where the SOP is silent or papkit departs from it."
    )
    return section(
        "Decisions", layout.table("decisions", "Each choice, and what decided it", "", fields, panels, [note])
    )


def _decided(decision: Decision) -> Text:
    """The reasons for these two give counts, and leave the choice to be named."""
    topic, choice = decision.topic.removeprefix("subgroup-"), None
    if topic == "estimator" and decision.choice in ESTIMATORS:
        choice = ESTIMATORS[decision.choice].words
    elif topic == "block_method":
        choice = BLOCK_METHODS.get(decision.choice)
    return joined([choice and Strong(f"{choice[0].upper()}{choice[1:]}."), with_names(decision.reason)])


def _topic(decision: Decision) -> str:
    topic = decision.topic.removeprefix("subgroup-")
    return _TOPICS.get(topic) or topic.replace("-", " ").replace("_", " ").capitalize()


def provenance(view: View) -> list[Block]:
    found = view.results.provenance
    seeds = sorted({it.summary.seed for it in view.analyses if it.summary.permutations})
    libraries = ", ".join(f"{name} {version}" for name, version in found.libraries.items())
    facts: list[tuple[str, Text | None]] = [
        ("Plan", say("{file}, SHA-256 {hash}", file=Code(found.plan_file), hash=Code(found.plan_sha256))),
        *(
            (
                _TABLES[table.role],
                (Code(table.file), f", {counted(table.rows, 'row')}, SHA-256 ", Code(table.sha256)),
            )
            for table in found.tables
        ),
        (
            "Registration",
            found.registration.fingerprint and ("Fingerprint ", Code(found.registration.fingerprint)),
        ),
        ("Defaults", capital(terms.procedure(found.sop, found.sop_version, uncited))),
        ("Seed of the reassignments", ", ".join(map(str, seeds))),
        ("Software", f"papkit {found.papkit}" + f", with {libraries}" * bool(libraries)),
    ]
    hashes = (
        "The hashes are of the plan’s values and of the cells that it uses, so layout and file "
        "format do not count."
    )
    return section(
        "Provenance", [Definitions(tuple((term, text) for term, text in facts if text))], paragraph(hashes)
    )


def checklist(view: View) -> list[Block]:
    assignment = (
        "How was the assignment drawn, and how was it made sure that it was applied as drawn?"
        if view.randomized
        else "How was it decided who got the treatment, and how was that recorded?"
    )
    questions = (
        "Did the treatment take place as described, and how is that known?",
        "Were the outcomes measured as described, and how is that known?",
        "Did at least two people see the raw data being collected?",
        "Does code rebuild the analysis file from the raw data?",
        "Is that code public?",
        assignment,
    )
    return section(
        "Checks that only people can make",
        paragraph(f"The {terms.SOP_NAME} asks the researchers to answer these. No software can."),
        [Checklist(tuple((False, question) for question in questions))],
    )
