"""Deviations from the registered plan, the registration's entries, and departures from the SOP."""

from papkit.plan.checks.analyses import RERUN_SUFFIX
from papkit.report.content.view import View
from papkit.report.document import Block
from papkit.report.wording import lock
from papkit.report.wording.notes import departure_list
from papkit.report.wording.prose import paragraph, section


def deviations(view: View) -> list[Block]:
    departures = departure_list(view.results.departures, view.title, len(view.analyses))
    if not view.locked:
        return departures
    return section(
        "Registration and deviations",
        _from_the_promise(view),
        paragraph(lock.WHAT_A_LOCK_CANNOT_PROVE),
        lock.entries(view.results.provenance.registration, view.title),
        departures,
    )


def _from_the_promise(view: View) -> list[Block]:
    results = view.results
    promise = results.provenance.registration.promise
    reruns = any(analysis.name.endswith(RERUN_SUFFIX) for analysis in view.analyses)
    return [
        *paragraph(
            f"The estimates are held to entry {promise.number} of the registration, the last that was "
            "declared blind before any unblinding."
            if promise
            else "No entry of the registration was made blind, so deviations are counted from the first.",
            "The plan has no deviations from it." * (not results.deviations),
            "A registered analysis that was changed or removed is also run as it was registered, and marked "
            "“as registered”." * reruns,
        ),
        *lock.differences(
            "deviations",
            "Deviations from the registered plan",
            ("Registered", "Now"),
            results.deviations,
            view.title,
            reasons=True,
        ),
    ]
