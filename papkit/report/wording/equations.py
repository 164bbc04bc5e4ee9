"""An analysis's model as equations, with the meaning of each symbol."""

from dataclasses import dataclass

from papkit.plan.block_methods import FIXED_EFFECTS
from papkit.plan.estimators import ESTIMATORS
from papkit.report.document import Block, Equation, Paragraph
from papkit.report.text import Emphasis, Text, maths
from papkit.report.wording.prose import joined, say

_MEANS = {
    "logit": ("Λ", "$Λ$ is the logistic function"),
    "probit": ("Φ", "$Φ$ is the normal distribution function"),
    "poisson": ('"exp"', None),
}
_BLOCK_SYMBOLS = {
    "interacted": "$B_i$ holds the block indicators",
    "strata": "$B_i$ holds indicators for the groups of blocks that share a probability of treatment",
    "sop": "$B_i$ holds the block terms, if the rules call for any",
}
_TARGETS = {"att": "the treated", "atc": "the controls"}


@dataclass(frozen=True)
class Form:
    """All that an equation depends on."""

    estimator: str
    block_method: str
    """`sop` where counts have yet to decide it."""
    estimand: str
    covariates: bool
    several_arms: bool
    two_stage: bool = False
    coarsened: bool = False
    """Whether the variable behind the blocks is in the model."""
    slope: bool = False
    """Whether there is a numeric moderator."""

    @property
    def additive(self) -> bool:
        """Whether block terms lose their products with treatment."""
        return self.two_stage or ESTIMATORS[self.estimator].additive_blocks

    @property
    def fixed_effects(self) -> bool:
        return self.block_method in FIXED_EFFECTS


def equations(form: Form) -> list[Block]:
    return [Equation(maths(source)) for source in _sources(form)]


def explanation(form: Form) -> Paragraph:
    """What follows the equations."""
    symbols = joined((say(meaning) for meaning in _meanings(form) if meaning), "; ")
    slope = (
        say(
            "For the moderator $M_i$, a second fit adds $M_i$ and its product with treatment, whose "
            "coefficient is the change in the effect for one unit of $M_i$."
        )
        if form.slope
        else None
    )
    return Paragraph(joined([say("Here {symbols}.", symbols=symbols), _effect(form), slope]))


def same_symbols(title: str) -> Paragraph:
    """In place of an explanation that was given for an earlier analysis."""
    return Paragraph(say("The symbols are as for {title}.", title=Emphasis(title)))


def _sources(form: Form) -> list[str]:
    effect = "∑_a τ_a Z_{ai}" if form.several_arms else "τ Z_i"
    intercept = "α_{b(i)}" if form.fixed_effects else "α"
    if form.estimator == "slse":
        terms = "".join([" + ∑_k f_{zk}(X_{ki})" * form.covariates, " + B_i'δ_z" * _has_block_terms(form)])
        return [f"Y_i = α_z{terms} + ε_i"]
    if form.two_stage:
        first_intercept = "κ_{b(i)}" if form.fixed_effects else "κ"
        return [
            f"D_i = {first_intercept} + π Z_i{_controls(form, 'φχψ')} + ν_i",
            f"Y_i = {intercept} + τ D_i{_controls(form, 'βδη')} + ε_i",
        ]
    if form.estimator in _MEANS:
        predictor = f"{intercept} + {effect.replace('τ', 'θ')}{_controls(form, 'βδη')}"
        return [f'"E"[Y_i] = {_MEANS[form.estimator][0]}({predictor})']
    outcome = {"difference-in-differences": "Y_i − Y^0_i", "offset": r"Y_i − \hat m_i"}
    controls = " + f(X_i)" * _has_own_function(form) + _controls(form, "βδη")
    return [f"{outcome.get(form.estimator, 'Y_i')} = {intercept} + {effect}{controls} + ε_i"]


def _has_own_function(form: Form) -> bool:
    """For an estimator that models the covariates in a way that has no equation here."""
    return form.covariates and ESTIMATORS[form.estimator].covariates == "own" and form.estimator != "offset"


def _has_block_terms(form: Form) -> bool:
    return form.block_method in _BLOCK_SYMBOLS


def _has_covariate_terms(form: Form) -> bool:
    return form.covariates and ESTIMATORS[form.estimator].covariates in ("additive", "interacted")


def _controls(form: Form, coefficients: str) -> str:
    """The terms for covariates, blocks and the variable behind the blocks."""
    present = (_has_covariate_terms(form), _has_block_terms(form), form.coarsened)
    interacted = (form.estimator == "lin" and not form.two_stage, not form.additive, not form.additive)
    terms = ""
    for letter, own, product, there, crossed in zip(
        "XBV", coefficients, "γλξ", present, interacted, strict=True
    ):
        prime = "" if letter == "V" else "'"
        centred = rf"({letter}_i − \bar {letter}){prime}"
        if there and not crossed:
            terms += f" + {letter}_i{prime}{own}"
        elif there and form.several_arms:
            terms += f" + {centred}{own} + ∑_a Z_{{ai}}{centred}{product}_a"
        elif there:
            terms += f" + {centred}{own} + Z_i{centred}{product}"
    return terms


def _meanings(form: Form) -> list[str | None]:
    outcome = "$Y_i$ is the outcome of observation $i$"
    blocks = _BLOCK_SYMBOLS.get(form.block_method)
    if form.estimator == "slse":
        curves = "$f_{zk}$ is that side’s piecewise-linear curve in covariate $k$"
        return [outcome, "$z$ is its side, treated or control", curves if form.covariates else None, blocks]
    return [
        outcome,
        "$Y^0_i$ is its pretest" if form.estimator == "difference-in-differences" else None,
        r"$\hat m_i$ is the covariance model’s prediction of it under control"
        if form.estimator == "offset"
        else None,
        "$Z_{ai}$ is 1 if it is in arm $a$, which runs over all arms but control"
        if form.several_arms
        else "$Z_i$ is 1 if it is on the treated side and 0 if not",
        "$D_i$ is 1 if it received the treatment" if form.two_stage else None,
        "$X_i$ holds the covariates" if _has_covariate_terms(form) else None,
        "$f$ is the estimator’s own function of the covariates $X_i$" if _has_own_function(form) else None,
        blocks,
        "$V_i$ is the variable that the blocks were cut from" if form.coarsened else None,
        "$b(i)$ is its block" if form.fixed_effects else None,
        _MEANS[form.estimator][1] if form.estimator in _MEANS else None,
        "a bar marks a mean over the analysed observations" if r"\bar" in _sources(form)[-1] else None,
    ]


def _effect(form: Form) -> Text:
    if form.estimator == "slse":
        target = _TARGETS.get(form.estimand, "all analysed observations")
        return f"The effect is the gap between the two sides’ predictions, averaged over {target}."
    if form.estimator in _MEANS:
        return (
            "The effect is not a coefficient: it is the difference between the predictions under treatment "
            "and under control, averaged over the analysed observations."
        )
    if form.two_stage:
        return say("The effect is $τ$, with $D_i$ replaced by its prediction from the first equation.")
    return say("The effect of arm $a$ is $τ_a$." if form.several_arms else "The effect is $τ$.")
