"""A registration document's parts, in their order."""

from papkit.plan.departures import departures
from papkit.plan.loaded import LoadedPlan
from papkit.report.document import Banner, Block, Callout, Definitions, Document
from papkit.report.registration import check_rules, model_rules, study
from papkit.report.registration.analyses import analyses
from papkit.report.registration.outlook import Outlook
from papkit.report.registration.statement import public_values, statement
from papkit.report.registration.variables import variables
from papkit.report.text import Code, Text
from papkit.report.wording import lock, terms
from papkit.report.wording.notes import departure_list
from papkit.report.wording.prose import paragraph, say, section
from papkit.report.wording.references import Bibliography
from papkit.results.provenance import Registration
from papkit.version import __version__
from papkit.words import counted

_DRAFT = Banner("DRAFT", "This text has not been registered.")


def registration_document(loaded: LoadedPlan, registration: Registration, *, draft: bool) -> Document:
    """The plan in plain English. It reads no data, so no outcome can change it."""
    bibliography = Bibliography()
    outlook = Outlook(loaded, bibliography.cite)
    overrides = departure_list(departures(loaded), outlook.title, len(loaded.analyses))
    parts = (
        _standing(registration, draft),
        study.information(outlook),
        study.hypotheses(outlook),
        study.design(outlook),
        study.sampling(outlook),
        variables(outlook),
        analyses(outlook),
        _rules(outlook),
        overrides,
        _record(outlook, registration, draft),
        section("References", bibliography.entries()),
        statement(loaded.stated),
    )
    return Document(
        title=loaded.stated.title or "Pre-analysis plan",
        subtitle="Pre-analysis plan" if loaded.stated.title else None,
        kind="registration",
        authors=loaded.stated.authors,
        banner=_DRAFT if draft else None,
        blocks=tuple(block for part in parts for block in part),
        context={"plan": public_values(loaded.stated), "registration": registration.model_dump(mode="json")},
    )


def _standing(registration: Registration, draft: bool) -> list[Block]:
    if draft or not registration.entries:
        return []
    first, last = registration.entries[0], registration.entries[-1]
    amendments = [entry for entry in registration.entries if entry.kind == "amendment"]
    history = lock.day(first) + (
        ", declared blind to outcomes" if first.declaration == "blind" else ", after outcomes had been seen"
    )
    facts: list[tuple[Text, Text]] = [("Registered", history)]
    if amendments:
        seen = ", after outcomes had been seen" * (amendments[-1].declaration == "unblinded")
        facts.append(
            (
                "Amended",
                f"{counted(len(amendments), 'amendment')}, the last on {lock.day(amendments[-1])}{seen}",
            )
        )
    facts.append(("Fingerprint", Code(registration.fingerprint or last.fingerprint)))
    contradictions = tuple(lock.contradictions(registration))
    return [Definitions(tuple(facts)), *([Callout("Read first", contradictions)] if contradictions else [])]


def _rules(outlook: Outlook) -> list[Block]:
    lead = say(
        "Whatever this plan leaves open is settled by {procedure}, with papkit’s own rules where that is "
        "silent. These are the rules that can apply here. Units are units of assignment. No rule looks at "
        "the values of an outcome{placebo}.",
        procedure=terms.procedure(outlook.sop.name, outlook.sop.version, outlook.cite),
        placebo=", except the placebo check on noncompliers" * bool(outlook.design.placebo),
    )
    return section(
        "Rules for what is not yet known",
        paragraph(lead),
        model_rules.estimator(outlook),
        model_rules.covariates(outlook),
        model_rules.blocks(outlook),
        check_rules.permutations(outlook),
        check_rules.families(outlook),
        check_rules.balance(outlook),
        check_rules.attrition(outlook),
        check_rules.compliance(outlook),
    )


def _record(outlook: Outlook, registration: Registration, draft: bool) -> list[Block]:
    earlier = (
        "This draft is not among the entries below."
        if registration.entries
        else "This draft has no entry yet."
    )
    return section(
        "Registration and amendments",
        paragraph(
            f"This document was written by papkit {__version__} from the file that it will run on the data.",
            earlier * draft,
            "Each entry of the registration has a fingerprint: a SHA-256 hash of the plan, the settings of "
            f"the {terms.SOP_NAME}, the declaration and the entry before. Every report says whether its plan "
            "still matches, and lists any deviation.",
        ),
        paragraph(lock.WHAT_A_LOCK_CANNOT_PROVE),
        lock.entries(registration, outlook.title),
    )
