"""`papkit register`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from papkit.cli import console, options
from papkit.errors import PapkitError

if TYPE_CHECKING:
    from papkit.registry.lock import Declaration
    from papkit.workflow.register import Proposal, Registered

_KINDS = {"registration": "the plan", "amendment": "an amendment", "data": "the units and baseline columns"}
_NEXT_STEP = """\
A file on your own disk proves neither a date nor what anyone has seen.
Next, commit these files, and post the document, or just the fingerprint,
at OSF or the AEA RCT Registry. Anyone can then check the plan with:"""


def register(
    plan: options.PlanArgument,
    data: options.OptionalData = None,
    blind: Annotated[
        bool, typer.Option("--blind", help="Declare that no one on the team has seen outcomes.")
    ] = False,
    unblinded: Annotated[bool, typer.Option("--unblinded", help="Declare that someone has.")] = False,
    reason: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="Why the plan changed, or why you are blind despite the evidence."),
    ] = None,
    draft: Annotated[
        bool, typer.Option("--draft", help="Write only the document, marked as a draft.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where your reports are, if not in reports/NAME.")
    ] = None,
    formats: Annotated[
        list[str] | None,
        typer.Option(
            "--format", metavar="FORMAT", help="Also write pdf, docx, md or latex. Can be repeated."
        ),
    ] = None,
    templates: options.Templates = None,
    as_json: options.Json = False,
) -> None:
    """Lock the plan, and write the document to post at a registry.

    A changed plan becomes an amendment. With data, the list of units and the baseline columns are hashed too.

    \b
    Examples:
      papkit register plan.yaml --draft
      papkit register plan.yaml baseline.csv --blind --format pdf
      papkit register plan.yaml --unblinded --reason "A referee asked for age as a covariate."
    """
    options.check_order(plan, data)
    if blind and unblinded:
        raise PapkitError(None, "`--blind` and `--unblinded` contradict each other.", "Give one of them.")
    from papkit.workflow import register as workflow
    from papkit.workflow.documents import check_document_formats

    wanted = formats or []
    check_document_formats(wanted, templates)
    if draft:
        if data or blind or unblinded or reason or out:
            console.note(
                "A draft records nothing: give the data, declaration or reason again when you register."
            )
        done = workflow.draft(plan, formats=wanted, templates=templates)
    else:
        proposal = workflow.propose(plan, data, out=out)
        declaration: Declaration | None = "blind" if blind else "unblinded" if unblinded else None
        if declaration is None and proposal.kinds(proposal.lock) and _on_terminal():
            declaration, reason = _ask(proposal, reason)
        done = workflow.register(proposal, declaration, reason, formats=wanted, templates=templates)
    for warning in done.warnings:
        console.warn(warning)
    if as_json:
        files = [options.shown(path) for path in done.files]
        console.say_json({**done.registration.model_dump(mode="json"), "added": done.added, "files": files})
    elif draft:
        console.say(f"Draft: {', '.join(map(options.shown, done.files))}. It registers nothing.")
    else:
        _say_registered(done, plan)


def _on_terminal() -> bool:
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stderr))


def _ask(proposal: "Proposal", reason: str | None) -> tuple["Declaration", str | None]:
    from papkit.registry.differences import describe

    changes = proposal.changes(proposal.lock)
    if changes:
        console.note("This is an amendment:")
    for line in (*(f"  - {describe(change)}" for change in changes), *proposal.evidence):
        console.note(line)
    seen = typer.confirm("Has anyone on the team seen outcomes of this study?", default=None, err=True)
    questions = ["why the plan changed"] * bool(changes)
    questions += ["why the team is blind all the same"] * bool(proposal.evidence and not seen)
    if questions and not reason:
        reason = typer.prompt(f"Say {' and '.join(questions)} (every report will show it)", err=True)
    return "unblinded" if seen else "blind", reason


def _say_registered(done: "Registered", plan: Path) -> None:
    entries, fingerprint = done.registration.entries, done.registration.fingerprint
    if not done.added:
        console.say(f"{plan.name} already matches entry {len(entries)}, so no entry was added.", bold=True)
    for entry in entries[len(entries) - done.added :]:
        recorded = f"Entry {entry.number} records {_KINDS[entry.kind]}"
        console.say(f"{recorded}, declared {entry.declaration}.", bold=True)
    console.say(f"Fingerprint: {fingerprint}")
    if done.files:
        console.say(f"Wrote {', '.join(map(options.shown, done.files))}.")
    if done.added:
        console.say(f"\n{_NEXT_STEP}\n  papkit verify {plan.name} --fingerprint {fingerprint}")
