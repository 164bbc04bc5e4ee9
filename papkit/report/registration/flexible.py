"""The settings of the estimators that build a model of their own: covariance offsets and splines."""

from collections.abc import Iterator

from papkit.plan.columns import FITTING_ROWS
from papkit.plan.resolve import Settings, SplineSettings
from papkit.report import numbers
from papkit.report.registration.outlook import Outlook, shown_path
from papkit.report.text import Text
from papkit.report.wording import terms
from papkit.report.wording.prose import codes, joined, say, typeset
from papkit.words import listed


def covariance_model(outlook: Outlook, settings: Settings) -> Iterator[Text]:
    model = settings.covariance_model
    if model is None:
        return
    yield say(
        "A {family} on the covariates is fitted first, without weights, on {rows}.",
        family=terms.covariance_family(model.family, outlook.cite),
        rows=terms.fitting_rows(model.fit_on, model.data and shown_path(model.data)),
    )
    if model.by:
        yield say("A row that is in both tables is known by {columns}.", columns=codes(model.by))
    elif model.data:
        yield "No row is taken to be in both tables."
    elif model.fit_on in FITTING_ROWS:
        yield (
            "These may lie outside the study"
            + ", but must meet the analysis’s condition" * bool(settings.where)
            + "."
        )
    correction = "no" if model.correction in ("cr0", "hc0") else f"the {model.correction.upper()}"
    yield (
        f"The standard errors allow for this first stage, whose residuals get {correction} "
        "small-sample correction."
    )
    if model.leave_one_out:
        yield "For them, each cluster’s residuals come from a model fitted without it."
    if model.family == "robust":
        yield f"The robust fit’s random starts come from the seed {settings.inference.seed}."


def splines(outlook: Outlook, settings: Settings) -> Iterator[Text]:
    stated = settings.splines
    if stated is None:
        return
    pieces = str(stated.basis) if stated.basis else say("$n^{0.3}$")
    if stated.knots == "none":
        yield "There are no knots, so each curve is a straight line."
        return
    if stated.knots != "auto":
        yield say("The plan sets the knots {knots}.", knots=joined(_knots(outlook, stated.knots), "; "))
    yield say(
        "{which} knots stand at the quantiles that cut a side’s values of a covariate into {pieces} "
        "pieces{rounding}.",
        which="The" if stated.knots == "auto" else "Elsewhere,",
        pieces=pieces,
        rounding="" if stated.basis else say(", rounded up to at least 2, where $n$ is that side’s rows"),
    )
    yield _selection(stated)


def _knots(outlook: Outlook, knots: object, scope: tuple[Text, ...] = ()) -> Iterator[Text]:
    if isinstance(knots, dict):
        for name, inner in knots.items():
            side = not scope and name in ("treated", "control") and not isinstance(inner, tuple)
            yield from _knots(
                outlook,
                inner,
                (*scope, f"on the {name} side" if side else ("for ", outlook.names.text(name))),
            )
    elif isinstance(knots, tuple) and knots:
        yield joined([*scope, f"at {typeset(listed(map(numbers.stated, knots)))}"])
    else:
        yield joined([*scope, "at quantiles" if knots == "auto" else "to none"])


def _selection(stated: SplineSettings) -> Text:
    if stated.select == "none":
        return "All knots are kept."
    fit = "one fit with all knots" if stated.select == "backward" else "a fit with just it and its neighbours"
    errors = "classical" if stated.selection_se == "classical" else stated.selection_se.upper()
    if stated.criterion != "pvt":
        kept: Text = (
            f"Knots enter in the order of those p-values, and {stated.criterion.upper()} decides how many"
        )
    elif stated.threshold is not None:
        kept = f"Those with a p-value of at most {numbers.stated(stated.threshold)} are kept"
    else:
        kept = say(
            'Those with a p-value of at most $1 / "ln"((K + q) / q)$ are kept, '
            "on a side with $K$ knots in $q$ columns"
        )
    return say(
        "Selection is {direction}: each knot gets a p-value from {fit}, with {errors} errors. {kept}.",
        direction=stated.select,
        fit=fit,
        errors=errors,
        kept=kept,
    )
