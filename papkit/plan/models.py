"""A plan as it is stated: format 1. Defaults are filled in by `resolve`, never here."""

from typing import Annotated, Literal

from pydantic import Field

from papkit.plan.fields import (
    ExpressionText,
    ExpressionTexts,
    Fraction,
    Label,
    MissingCodes,
    Name,
    Names,
    Section,
    Text,
    Texts,
    Weight,
)
from papkit.plan.options import Adjustment, OpenShare, Options, Seed, Share


class Join(Section):
    """A table joined many-to-one onto the data, such as schools onto pupils."""

    file: Text
    """Its path, relative to the plan."""
    by: Names | dict[Name, Name]
    """The key: a column, a list, or `column in the data: column in the file`."""


class Data(Section):
    """How to read the data."""

    missing_values: MissingCodes | dict[Name, MissingCodes] = ()
    """Codes that mean missing, beside blank, `NA`, `N/A`, `NaN` and `.`: a list, or `column: list`."""
    categorical: Names = ()
    """Numeric columns that hold category codes. Text columns are categorical anyway."""
    numeric: Names = ()
    """Columns with value labels (Stata, SPSS) that are to enter as numbers."""
    rename: dict[Name, Name] = Field(default_factory=dict)
    """`name in the plan: name in the file`, for data that arrive under other names."""
    join: tuple[Join, ...] = ()
    """Tables joined many-to-one onto the data."""
    encoding: Text | None = None
    """The text encoding, such as `utf-8` or `windows-1252`. Default: detected."""
    delimiter: Text | None = None
    """The character between cells, or `tab`. Default: detected."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Default: detected."""
    header_row: Annotated[int, Field(ge=1, le=10**6)] | None = None
    """The line that holds the columns' names, counted from 1. Default: detected."""
    sheet: Text | None = None
    """The name or number of a workbook's sheet. Default: the only one that fits the plan."""


class Design(Section):
    """How treatment was assigned."""

    type: Literal["randomized", "observational", "discontinuity"] = "randomized"
    """What backs the comparison. Default: `randomized`."""
    treatment: Name
    """The column of assigned arms: two or more, numbers or text."""
    control: Label | None = None
    """The reference arm. Default: `0` or `false` where present."""
    arms: Annotated[tuple[Label, ...], Field(min_length=2)] | None = None
    """Every arm's label, so that a stray label in the data is an error. Default: those in the data."""
    unit: Names = ()
    """Column(s) naming the unit of assignment: a person, a household, a school. Default: each row."""
    blocks: Names = ()
    """Column(s) naming the blocks (strata) within which units were assigned."""
    coarsened_from: Name | None = None
    """The continuous column that the blocks were cut from."""
    assignment: Literal["complete", "simple"] = "complete"
    """`complete` (fixed counts in each block; the default) or `simple` (a coin for each unit)."""
    probability: Annotated[OpenShare | Name, Field(union_mode="left_to_right")] | None = None
    """The probability of treatment, with two arms: a number or a column. Required for `simple`.
    Default: each block's realised share."""
    assignments: Text | None = None
    """The path of a table of admissible assignments: the `unit` column(s), then a column for each."""
    received: Name | None = None
    """The column of treatment actually received; any value above 0 counts as received."""
    placebo: bool | Literal["flawed"] = False
    """`true`: the control arm got a placebo, and `received` marks compliers in both arms. `flawed`: the
    arms are known to have been handled differently."""
    forcing: Name | None = None
    """The running variable of a `discontinuity` design."""
    assign_seed: Seed | None = None
    """The seed from which `papkit assign` draws. It reveals allocations, so no document shows it."""
    shares: dict[Label, Fraction] | None = None
    """`arm: share`, for drawing three or more arms. Default: equal shares."""


class Balance(Section):
    """The test of balance between the arms."""

    covariates: ExpressionTexts | None = None
    """What to compare between the arms. Default: `baseline` and `past_turnout`, else the top-level
    `covariates`, else those of all analyses, else their pretests."""
    threshold: Share | None = None
    """The p-value at or below which the test is flagged. Default: 0.01."""


class StudyFacts(Section):
    """What registries ask about a study. These appear in the documents, and change no number."""

    registry_id: Text | None = None
    """The registry's identifier. Adding it after registration is no change of plan."""
    country: Text | None = None
    """Where the study takes place."""
    dates: Text | None = None
    """When the intervention and the measurement take place."""
    irb: Text | None = None
    """The ethics approval."""
    funding: Text | None = None
    """Who pays for the study."""
    intervention: Text | None = None
    """What each arm gets."""
    sample_size: Text | None = None
    """The planned numbers of units and observations."""
    power: Text | None = None
    """The power calculation, or the smallest detectable effect."""
    stopping_rule: Text | None = None
    """When data collection ends."""
    blinding: Text | None = None
    """Who knows the assignment."""
    existing_data: Text | None = None
    """Which data exist at registration, and who has seen them."""


class Index(Section):
    """A summary index of several outcomes."""

    items: Annotated[Names, Field(min_length=1)]
    """The columns that make it up."""
    reverse: Names = ()
    """The items on which lower is better."""
    method: Literal["mean", "inverse-covariance"] = "mean"
    """The `mean` of the items' z-scores (default), or their `inverse-covariance` weighted mean."""
    scale: Literal["control", "pooled"] = "control"
    """Whose mean and standard deviation make the z-scores: the `control` arm's (default), or all arms'."""


class Analysis(Options):
    """One outcome, or a list of outcomes, and how to analyse it."""

    name: Name | None = None
    """A unique name. Default: the outcome's."""
    outcome: Name | None = None
    """The outcome: a column, a variable or an index. Required, unless `outcomes` is stated."""
    outcomes: Annotated[Names, Field(min_length=1)] | None = None
    """A list in place of `outcome`: one analysis each, in one family unless `family` is stated."""
    hypothesis: Text | None = None
    """The hypothesis, in words."""
    role: Literal["primary", "secondary", "exploratory"] = "primary"
    """Its standing in the study. Default: `primary`."""
    family: Name | None = None
    """Analyses of the same family are corrected together for multiple testing."""
    where: ExpressionText | None = None
    """A condition: the rows analysed. Reassignment still covers the whole study."""
    pretest: Name | None = None
    """The column that holds the outcome at baseline."""
    moderator: Name | None = None
    """A column. Categorical: an effect for each level. Numeric: an effect at zero and a slope."""
    contrasts: dict[Name, dict[Label, Weight]] = Field(default_factory=dict)
    """`name: {arm: weight}`, with weights that sum to 0: a factorial's interaction, or a dose trend."""
    joint: dict[Name, Annotated[Names, Field(min_length=1)]] = Field(default_factory=dict)
    """`name: [names of contrasts]`: the test that all of them are 0."""


class Plan(Options):
    """A pre-analysis plan. What it leaves out, the standard operating procedure (SOP) decides."""

    papkit: Annotated[int, Field(ge=1, le=1)]
    """The version of the plan's format."""
    title: Text | None = None
    """The study's title."""
    authors: Texts = ()
    """Its authors."""
    description: Text | None = None
    """What the study is about."""
    study: StudyFacts = StudyFacts()
    """What registries ask about the study."""
    labels: dict[Name, Text] = Field(default_factory=dict)
    """`column: text`, for the documents. Changing a label is no change of plan."""
    sop: Text = "green-lab"
    """`green-lab` (default), or the path of a lab's own file, which overrides it key by key."""
    data: Data = Data()
    """How to read the data: missing codes, other names, joined tables."""
    variables: dict[Name, ExpressionText] = Field(default_factory=dict)
    """`name: expression`: derived columns, computed in order."""
    indices: dict[Name, Index] = Field(default_factory=dict)
    """`name: index`: summary indices, whose names then serve as outcomes."""
    sample: ExpressionText | None = None
    """A condition: the rows that belong to the study, that is, that were assigned. Default: all."""
    design: Design
    """How treatment was assigned: its column, the units, the blocks."""
    baseline: Names = ()
    """Columns measured before assignment: the pool for default covariates and the balance test."""
    past_turnout: Names = ()
    """0/1 columns of earlier elections: the SOP's default covariates in turnout studies."""
    balance: Balance = Balance()
    """The balance test's covariates and threshold."""
    multiple_testing: Adjustment | dict[Name, Adjustment] | None = None
    """The correction within each family, or `family: correction`. Default: `westfall-young`."""
    analyses: Annotated[tuple[Analysis, ...], Field(min_length=1)]
    """What to estimate."""
