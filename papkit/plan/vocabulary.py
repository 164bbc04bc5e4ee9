"""Leads from a misspelt, misplaced or foreign word to the key or value that was meant."""

import difflib
from collections.abc import Iterable

from papkit.plan.shapes import Keys, sections
from papkit.words import listed, quoted


def _by_word(table: dict[str, str]) -> dict[str, str]:
    return {word: ours for ours, words in table.items() for word in words.split()}


# What Stata, R's packages and everyday usage call our keys.
_KEYS = _by_word(
    {
        "blocks": "strata stratum stratify stratify_by block blocking block_id pairs pair",
        "unit": "cluster clusters cluster_id clustervar id ids unit_id unit_of_assignment uoa subject",
        "cluster": "clusters cluster_by clustervar",
        "covariates": "controls covars covs adjust adjust_for regressors predictors x",
        "treatment": "treat treated treatvar arm condition group z",
        "control": "reference base ref control_arm control_group",
        "outcome": "y dv depvar dependent response",
        "se": "robust vce vcov se_type stderr standard_errors",
        "df": "dof degrees_of_freedom",
        "level": "alpha conf_level confidence ci",
        "permutations": "reps sims nsims draws iterations ri ritest",
        "alternative": "tails tail sided one_sided",
        "weights": "pweight pweights aweight aweights pw aw wt",
        "where": "if subset filter",
        "sample": "if subset filter keep",
        "exclude": "drop",
        "moderator": "by subgroup subgroups interaction heterogeneity het over",
        "block_method": "fixed_effects fe absorb",
        "estimator": "model method regression",
        "received": "takeup take_up compliance complied endogenous",
        "probability": "prob p propensity block_prob",
        "forcing": "running running_variable",
        "variables": "gen generate egen mutate derived",
        "multiple_testing": "correction adjustment p_adjust mht fdr",
        "missing_values": "na na_values na_strings mvdecode",
        "delimiter": "sep separator",
        "analyses": "analysis models hypotheses",
        "papkit": "version",
    }
)
_ADVICE = _by_word(
    {
        "Standard errors are robust by default; `se` under `inference` chooses another kind.": "robust vce",
        "State `level` under `inference`, as 1 − alpha: `level: 0.95`.": "alpha",
        "State the `outcome` and list the `covariates`; the treatment is named under `design`.": "formula",
        "Derive the treatment under `variables`, as in `treated: score >= 50`.": "cutoff",
        "State it as a condition under `where`, as in `abs(score) <= 5`.": "bandwidth",
        "Name the data file on the command line: `papkit run PLAN DATA`.": "file path dataset",
    }
)
_VALUES = _by_word(
    {
        "ate": "itt ace sate",
        "att": "atet ett act",
        "cace": "late tot iv",
        "ols": "lm lm_robust regress reg regression ancova linear",
        "lin": "lm_lin interacted",
        "difference-in-means": "dim dm ttest t-test unadjusted means none",
        "difference-in-differences": "did dd diff-in-diff",
        "logit": "logistic binomial",
        "fixed-effects": "fe absorb lsdv dummies",
        "weights": "ipw",
        "hc1": "robust stata",
        "cr1s": "cluster clustered",
        "classical": "iid ols const",
        "bm": "satterthwaite bell-mccaffrey",
        "normal": "z inf",
        "greater": "right upper",
        "less": "left lower",
        "benjamini-hochberg": "bh fdr",
        "westfall-young": "wy wyoung maxt",
        "discontinuity": "rd rdd",
        "randomized": "rct experiment experimental",
        "simple": "bernoulli coin",
        "complete": "blocked block stratified",
        ",": "comma",
        ".": "point dot period",
        "drop": "listwise omit",
        "inverse-covariance": "icw anderson",
    }
)
_NO_SUCH_VALUE = _by_word(
    {
        "For two-stage least squares, state `estimand: cace`.": "2sls tsls ivreg iv_robust",
        "State the direction of the effect.": "one-sided one-tailed",
    }
)


def closest(word: str, known: Iterable[str], cutoff: float = 0.7) -> str | None:
    by_lower = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower()[:100], by_lower, n=1, cutoff=cutoff)
    return by_lower[close[0]] if close else None


def did_you_mean(word: str, known: Iterable[str], otherwise: str) -> str:
    close = closest(word, known)
    return f"Did you mean `{close}`?" if close else otherwise


def advise_on_value(word: str, choices: tuple[str, ...]) -> tuple[str | None, str]:
    """The choice that was probably meant, if any, and the advice."""
    if word.lower() in _NO_SUCH_VALUE:
        return None, _NO_SUCH_VALUE[word.lower()]
    foreign = _VALUES.get(word.lower())
    meant = foreign if foreign in choices else closest(word, choices)
    return meant, f"Did you mean `{meant}`?" if meant else ""


def advise_on_key(key: str, here: Keys, root: Keys) -> tuple[str | None, str]:
    """The key of this section that was probably meant, if any, and the advice."""
    word = key.lower().replace("-", "_").replace(" ", "_").replace(".", "_")
    if word in _ADVICE:
        return None, _ADVICE[word]
    ours = _KEYS.get(word)
    if word in ("cluster", "clusters") and "cluster" not in here.shapes and "se" not in here.shapes:
        fix = "If whole clusters were assigned, name them as `unit` under `design`."
        return None, f"{fix} To cluster on something else, use `cluster` under `inference`."
    if word in ("if", "subset", "filter") and "where" in here.shapes:
        ours = "where"
    for name in (word, ours):
        if name in here.shapes:
            return name, f"Did you mean `{name}`?"
    if ours and (places := _places(ours, root)):
        return None, f"Did you mean `{ours}`, {places}?"
    if meant := closest(word, here.shapes, 0.85):
        return meant, f"Did you mean `{meant}`?"
    if places := _places(word, root):
        return None, f"It belongs {places}: move it, or check its indentation."
    if meant := closest(word, here.shapes):
        return meant, f"Did you mean `{meant}`?"
    anywhere = [name for _, keys in sections(root) for name in keys.shapes]
    if meant := closest(key.rpartition(".")[2], anywhere, 0.8):
        return None, f"Did you mean `{meant}`, {_places(meant, root)}?"
    return None, f"The keys here are {quoted(here.shapes)}."


def _places(name: str, root: Keys) -> str:
    paths = [path for path, keys in sections(root) if name in keys.shapes]
    shortest = sorted((path for path in paths if path[:1] != ("analyses",) or len(path) == 1), key=len)
    return listed((place(path) for path in shortest[:2]), "or")


def place(path: Iterable[str | int]) -> str:
    """`in an analysis`, `under `design``."""
    names = [part for part in path if isinstance(part, str)]
    if names == ["analyses"]:
        return "in an analysis"
    return f"under `{dotted(names)}`" if names else "at the top level"


def dotted(path: Iterable[str | int]) -> str:
    """A key as messages name it, such as `inference.se`."""
    names = [part for part in path if isinstance(part, str)]
    return ".".join(names[1:] if names[:1] == ["analyses"] and len(names) > 1 else names)
