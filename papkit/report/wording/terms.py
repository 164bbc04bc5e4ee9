"""A plan's choices in words. Each phrase fits into a sentence; `cite` adds its source."""

from collections.abc import Callable
from typing import TypeAlias

from papkit.plan.columns import FITTING_ROWS
from papkit.plan.estimators import ESTIMATORS
from papkit.plan.load import DEFAULT_SOP
from papkit.report.text import Code, Text
from papkit.report.wording.prose import say

Cite: TypeAlias = Callable[..., str]

SOP_NAME = "standard operating procedure"

STUDY_FACTS = {
    "registry_id": "Registry identifier",
    "country": "Country",
    "dates": "Dates",
    "irb": "Ethics approval",
    "funding": "Funding",
    "intervention": "Intervention",
    "sample_size": "Planned sample size",
    "power": "Power calculation",
    "stopping_rule": "Stopping rule",
    "blinding": "Blinding",
    "existing_data": "Existing data",
}

_ESTIMANDS = {
    "ate": "average effect",
    "att": "average effect among the treated",
    "atc": "average effect among the controls",
    "ato": "overlap-weighted average effect",
    "cace": "average effect among compliers",
}

_ESTIMATORS = {
    "lin": ("least squares, with centred covariates and their interactions with treatment", "lin"),
    "ols": ("least squares, with additive covariates",),
    "difference-in-means": ("the difference in means",),
    "difference-in-differences": ("the difference in mean change from the pretest",),
    "offset": ("comparing the outcomes net of a covariance model’s predictions, allowing for their error",),
    "slse": ("semiparametric least squares, with piecewise-linear curves for each side", "giurcanu"),
    "logit": ("a logit model, as the average difference in predicted probability",),
    "probit": ("a probit model, as the average difference in predicted probability",),
    "poisson": ("a Poisson model, as the average difference in predicted outcome",),
    "two-stage": ("two-stage least squares, with assignment as the instrument for receipt", "angrist"),
}

_BLOCK_TERMS = {
    "interacted": "block indicators",
    "strata": "indicators for the groups of blocks that share a probability of treatment",
    "coarsened": "the variable that the blocks were cut from",
}

DESIGN_WEIGHTS = {
    "ate": "by the inverse of the probability of their own arm",
    "att": "1 if treated, and by the odds of treatment if not",
    "atc": "by the inverse of the odds of treatment if treated, and 1 if not",
    "ato": "by the probability of the other side",
}

COVARIANCE_FAMILIES = {
    "linear": ("linear regression",),
    "logit": ("logistic regression",),
    "poisson": ("Poisson regression",),
    "robust": ("robust MM regression", "yohai"),
}

_ADJUSTMENTS = {
    "westfall-young": ("the Westfall–Young step-down method", "westfall"),
    "holm": ("Holm’s step-down method", "holm"),
    "bonferroni": ("the Bonferroni correction",),
    "benjamini-hochberg": ("the Benjamini–Hochberg method", "benjamini-hochberg"),
    "sharpened-q": ("sharpened q-values", "benjamini-krieger", "anderson"),
}
FALSE_DISCOVERY_METHODS = ("benjamini-hochberg", "sharpened-q")

_JOINT_TESTS = {
    "htz": ("the approximate Hotelling test HTZ", "tipton"),
    "hta": ("the approximate Hotelling test HTA", "tipton"),
    "htb": ("the approximate Hotelling test HTB", "tipton"),
    "edf": ("the eigendecomposition F test EDF", "tipton"),
    "edt": ("the eigendecomposition transformation test EDT", "tipton"),
    "naive-f": ("a Wald F test with conventional degrees of freedom",),
    "chi-sq": ("a Wald chi-squared test",),
}

_DISTRIBUTIONS = {
    "bm": ("the t distribution with Bell–McCaffrey degrees of freedom", "bell"),
    "ik": ("the t distribution with Imbens–Kolesár degrees of freedom", "imbens"),
    "naive": ("the t distribution with conventional degrees of freedom",),
    "normal": ("the normal distribution",),
    "saddlepoint": (
        "Bell–McCaffrey degrees of freedom and, for the p-value, a saddlepoint approximation",
        "bell",
        "mccaffrey",
    ),
}

ALTERNATIVES = {
    "two-sided": "two-sided",
    "greater": "one-sided, against a positive effect",
    "less": "one-sided, against a negative effect",
}

TWO_SIDED = {
    "doubled": "twice the smaller tail",
    "absolute": "the share of statistics at least as large in absolute value",
}

BALANCE_TESTS = {
    "wald": "a robust Wald test of all covariates together, in a regression of assignment on them",
    "likelihood-ratio": "a likelihood-ratio test of all covariates, in a multinomial logit of assignment",
}

KNOT_CRITERIA = {"aic": "AIC", "bic": "BIC", "pvt": "a threshold on their p-values"}

MONOTONICITY = (
    "Lee bounds assume monotonicity: assignment moves everyone’s chance of being observed in the same "
    "direction. They bound the effect among those who would be observed in either arm."
)
COMPLIER_ASSUMPTIONS = (
    "An effect among compliers assumes that assignment affects the outcome only through receipt of the "
    "treatment, and that nobody would do the opposite of whatever they were assigned."
)

WHAT_BACKS = {
    "observational": (
        "No randomization backs these estimates. They are effects only if, given the blocks and covariates, "
        "treatment is unrelated to the outcomes that units would have had, which the data cannot show."
    ),
    "discontinuity": (
        "No randomization backs these estimates. They are effects only near the cutoff, and only if outcomes "
        "would have run smoothly through it without the treatment, the trend is modelled well, and units "
        "could not choose their side."
    ),
}


def _cited(phrases: dict[str, tuple[str, ...]], choice: str, cite: Cite) -> str:
    words, *sources = phrases.get(choice, (choice,))
    return words + cite(*sources)


def estimand(name: str, design_type: str) -> str:
    return _ESTIMANDS[name] + " near the cutoff" * (design_type == "discontinuity")


def estimator(name: str, block_method: str, cite: Cite) -> str:
    within = name.startswith("difference") and block_method not in ("none", "weights")
    words = _cited(_ESTIMATORS, name, cite) if name in _ESTIMATORS else ESTIMATORS[name].words
    return words + ", allowing for blocks" * within


def covariance_family(name: str, cite: Cite) -> str:
    return _cited(COVARIANCE_FAMILIES, name, cite)


def distribution(df: str, cite: Cite) -> str:
    return _cited(_DISTRIBUTIONS, df, cite)


def joint_test(wald: str, cite: Cite) -> str:
    return _cited(_JOINT_TESTS, wald, cite)


def adjustment(method: str, cite: Cite) -> str:
    """A correction for multiple testing, and what it holds down."""
    bounded = "false discovery rate" if method in FALSE_DISCOVERY_METHODS else "chance of any false rejection"
    return f"{_cited(_ADJUSTMENTS, method, cite)}, to control the {bounded}"


def standard_error(se: str, cite: Cite) -> str:
    """Completes `Standard errors are`."""
    if se == "classical":
        return "classical, assuming independent errors of equal variance"
    if se == "design-based":
        return "design-based, taking only the assignment as random"
    if se in ("cr2", "bm"):
        return "of the bias-reduced type CR2" + cite("bell")
    if se.startswith("hc"):
        return f"of the heteroskedasticity-robust type {se.upper()}" + cite("mackinnon")
    return f"of the cluster-robust type {se.upper()}"


def block_method(method: str, estimand: str, *, interacted: bool) -> str | None:
    """A sentence, without its capital, on how blocks and probabilities enter; none where they do not."""
    weights = f"observations are weighted {DESIGN_WEIGHTS.get(estimand, DESIGN_WEIGHTS['ate'])}"
    if method in _BLOCK_TERMS:
        how = ", centred and interacted with treatment" if interacted else ""
        return f"the model includes {_BLOCK_TERMS[method]}{how}."
    return {
        "fixed-effects": "the model includes block fixed effects.",
        "weights": f"{weights}.",
        "weighted-fixed-effects": f"{weights}, and the model includes block fixed effects.",
    }.get(method)


def fitting_rows(fit_on: str, table: str | None) -> Text:
    """Completes `It is fitted on`."""
    source = say("the separate table {table}", table=Code(table)) if table else "the data"
    if fit_on in FITTING_ROWS:
        rows = "all rows" if fit_on == "all" else "the untreated rows"
        return say("{rows} of {source}", rows=rows, source=source)
    return say("the rows of {source} where {condition}", source=source, condition=Code(fit_on))


def sides(treated: str | None, control: str | None) -> Text:
    """A sentence on pooled arms, without its capital."""
    first, second = (
        say("the arms where {condition}", condition=Code(side)) if side else "all other arms"
        for side in (treated, control)
    )
    return say("the treated side pools {first}, and the control side {second}.", first=first, second=second)


def index_method(method: str, scale: str, cite: Cite) -> str:
    """Completes `The index is`."""
    mean = (
        "the mean of its items’ z-scores" + cite("kling")
        if method == "mean"
        else "the inverse-covariance weighted mean of its items’ z-scores" + cite("anderson")
    )
    whose = "the control arm" if scale == "control" else "all arms together"
    return f"{mean}, standardized, like each item, by the mean and standard deviation of {whose}"


INDEX_NOT_EXACT = (
    "The index is computed once, from the control arm as assigned, and not again on each reassignment. So "
    "its permutation test is approximate; it would be exact only if the index were scaled on all arms pooled."
)


def procedure(name: str, version: str, cite: Cite) -> Text:
    """The SOP that decides what a plan leaves open."""
    if name == DEFAULT_SOP:
        return f"the {SOP_NAME} of Don Green’s lab, version {version}" + cite("sop")
    return say(
        "the {sop} {name}, version {version}, adapted from that of Don Green’s lab{source}",
        sop=SOP_NAME,
        name=Code(name),
        version=version,
        source=cite("sop"),
    )
