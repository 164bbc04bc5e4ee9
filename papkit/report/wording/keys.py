"""A plan's keys in words, for lists of what changed."""

from papkit.report.text import Code, Text
from papkit.report.wording.prose import say
from papkit.report.wording.terms import STUDY_FACTS

_WORDS = {
    "title": "Title",
    "authors": "Authors",
    "description": "Description",
    "labels": "Labels",
    "sop": "Standard operating procedure",
    "sample": "Who belongs to the study",
    "baseline": "Baseline variables",
    "past_turnout": "Earlier elections",
    "multiple_testing": "Correction for multiple testing",
    "variables": "Order of the derived variables",
    "analyses": "Order or grouping of the analyses",
    "analysis": "The whole analysis",
    "assignments": "Content of the table of admissible assignments",
    "units": "List of units",
    "name": "Name",
    "outcome": "Outcome",
    "outcomes": "Outcomes",
    "hypothesis": "Hypothesis",
    "role": "Role",
    "family": "Family of tests",
    "where": "Rows analysed",
    "exclude": "Exclusion after assignment",
    "compare": "Pooled arms",
    "estimand": "Estimand",
    "covariates": "Covariates",
    "estimator": "Estimator",
    "block_method": "How blocks enter",
    "weight_by": "What counts equally",
    "weights": "Survey weights",
    "pretest": "Pretest",
    "moderator": "Moderator",
    "compare.treated": "Arms on the treated side",
    "compare.control": "Arms on the control side",
    "balance.covariates": "Covariates of the balance test",
    "balance.threshold": "Threshold of the balance test",
    "data.missing_values": "Codes for missing values",
    "data.categorical": "Columns read as categories",
    "data.numeric": "Columns read as numbers",
    "data.rename": "Renamed columns",
    "data.join": "Joined tables",
    "data.encoding": "Text encoding",
    "data.delimiter": "Character between cells",
    "data.decimal": "Decimal mark",
    "data.header_row": "Line of the header",
    "data.sheet": "Sheet",
    "design.type": "Type of design",
    "design.treatment": "Treatment",
    "design.control": "Control arm",
    "design.arms": "Arms",
    "design.unit": "Unit of assignment",
    "design.blocks": "Blocks",
    "design.coarsened_from": "Variable behind the blocks",
    "design.assignment": "Method of assignment",
    "design.probability": "Probability of treatment",
    "design.assignments": "Table of admissible assignments",
    "design.received": "Treatment received",
    "design.placebo": "Placebo design",
    "design.forcing": "Running variable",
    "design.assign_seed": "Seed of the assignment",
    "design.shares": "Shares of the arms",
    "missing.covariates": "Missing covariates",
    "missing.threshold": "Share missing that is filled with the mean",
    "missing.bounds": "When bounds are given",
    "missing.outcome_range": "Range of the outcome",
    "inference.se": "Standard errors",
    "inference.df": "Degrees of freedom",
    "inference.cluster": "Clusters",
    "inference.wald": "Joint test",
    "inference.level": "Level of the intervals",
    "inference.alternative": "Alternative hypothesis",
    "inference.permutations": "Number of reassignments",
    "inference.two_sided": "Two-sided permutation p-value",
    "inference.seed": "Seed of the reassignments",
    "inference.interval": "Kind of interval",
    "covariance_model.family": "Kind of covariance model",
    "covariance_model.covariates": "Covariates of the covariance model",
    "covariance_model.data": "Table of the covariance model",
    "covariance_model.by": "Key of the covariance model’s table",
    "covariance_model.fit_on": "Rows of the covariance model",
    "covariance_model.correction": "Correction of the covariance model’s residuals",
    "covariance_model.leave_one_out": "Leave-one-out residuals",
    "splines.basis": "Segments of each curve",
    "splines.knots": "Knots",
    "splines.select": "Selection of knots",
    "splines.criterion": "Criterion for knots",
    "splines.threshold": "Threshold for knots",
    "splines.selection_se": "Covariance for selecting knots",
    **{f"study.{key}": words for key, words in STUDY_FACTS.items()},
}

# Keys whose rest is a name of the user's.
_NAMED = {
    "variables": "Definition of {name}",
    "labels": "Label of {name}",
    "column": "Values of the baseline column {name}",
    "contrasts": "Contrast {name}",
    "joint": "Joint test {name}",
    "multiple_testing": "Correction for the family {name}",
    "sop": "The standard procedure’s setting {name}",
    "data.rename": "Name in the file of {name}",
    "data.missing_values": "Codes for missing values of {name}",
    "design.shares": "Share of the arm {name}",
    "splines.knots": "Knots of {name}",
    "indices": "Index {name}",
}
_INDEX_PARTS = {"items": "Items", "reverse": "Reversed items", "method": "Weighting", "scale": "Scaling"}


def key_words(key: str) -> Text:
    """A dotted key in words. One that has none, as from a later papkit, is shown as it is."""
    if key in _WORDS:
        return _WORDS[key]
    index, _, part = key.removeprefix("indices.").rpartition(".")
    if key.startswith("indices.") and index and part in _INDEX_PARTS:
        return say("{part} of the index {name}", part=_INDEX_PARTS[part], name=Code(index))
    for start, template in _NAMED.items():
        if key.startswith(f"{start}."):
            return say(template, name=Code(key.removeprefix(f"{start}.")))
    return Code(key)
