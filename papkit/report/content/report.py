"""A report's parts, in their order."""

from papkit.report.content import exports, record, versions
from papkit.report.content.analyses import analyses
from papkit.report.content.attrition import attrition
from papkit.report.content.balance import balance
from papkit.report.content.compliance import compliance
from papkit.report.content.deviations import deviations
from papkit.report.content.findings import findings
from papkit.report.content.methods import methods
from papkit.report.content.opening import opening
from papkit.report.content.sample import sample
from papkit.report.content.view import View
from papkit.report.document import Banner, Document
from papkit.results.changes import Changes
from papkit.results.results import Results
from papkit.words import listed

_LONGEST_TITLE = 90
_MOCK = Banner("MOCK", "Random noise stands in for the outcomes: these are not results.")


def report_document(results: Results, changes: Changes | None = None) -> Document:
    """All that a report says. `changes` gives its version; a mock report, or one made in Python, has none."""
    view, values = View(results), results.model_dump(mode="json")
    parts = (
        versions.summary(view, changes),
        opening(view),
        findings(view),
        deviations(view),
        sample(view),
        balance(view),
        attrition(view),
        compliance(view),
        analyses(view),
        methods(view),
        record.warnings(view),
        record.decisions(view),
        versions.details(view, changes),
        record.provenance(view),
        record.checklist(view),
    )
    return Document(
        title=results.title or _title(view),
        subtitle="Mock report"
        if results.mock
        else "Report" + (f", version {changes.version}" if changes else ""),
        authors=results.authors,
        banner=_MOCK if results.mock else None,
        blocks=tuple(block for part in parts for block in part),
        data=exports.data_tables(values),
        values=exports.named_values(view),
        context={"results": values, "changes": changes.model_dump(mode="json") if changes else None},
    )


def _title(view: View) -> str:
    """For a plan that has none."""
    outcomes = dict.fromkeys(view.names.plain(summary.outcome) for summary in view.results.analyses)
    title = f"Effects of {view.names.plain(view.results.design.treatment)} on {listed(outcomes)}"
    return title if outcomes and len(title) <= _LONGEST_TITLE else "Results of a pre-analysis plan"
