"""results.json: all that a run found, and the only source of a report."""

from pydantic import Field

from papkit.results.base import Row
from papkit.results.description import (
    AnalysisSummary,
    ArmSummary,
    AttritionRow,
    BalanceRow,
    BlockCount,
    ContrastWeight,
    DesignSummary,
    FlowStep,
    IndexItem,
    VariableSummary,
)
from papkit.results.findings import (
    Bounds,
    Compliance,
    Contrast,
    CurvePoint,
    DiscontinuityBin,
    Estimate,
    Knot,
    NullBin,
    Test,
)
from papkit.results.notes import Decision, Departure, Deviation, Notice
from papkit.results.provenance import Provenance


class Results(Row):
    """What `papkit run` found. Its tables are lists of flat rows."""

    format: int = 1
    mock: bool = False
    """Whether noise stands in for the outcomes."""
    title: str | None = None
    authors: tuple[str, ...] = ()
    description: str | None = None
    study: dict[str, str] = Field(default_factory=dict)
    """The plan's `study` facts."""
    labels: dict[str, str] = Field(default_factory=dict)
    """`column: text`, from the plan or else the data file."""
    value_labels: dict[str, dict[str, str]] = Field(default_factory=dict)
    """`column: {level: text}`, from the data file."""
    definitions: dict[str, str] = Field(default_factory=dict)
    """The plan's `variables`: `name: expression`."""
    design: DesignSummary
    arms: tuple[ArmSummary, ...] = ()
    analyses: tuple[AnalysisSummary, ...] = ()
    estimates: tuple[Estimate, ...] = ()
    tests: tuple[Test, ...] = ()
    contrasts: tuple[Contrast, ...] = ()
    contrast_weights: tuple[ContrastWeight, ...] = ()
    bounds: tuple[Bounds, ...] = ()
    compliance: tuple[Compliance, ...] = ()
    attrition: tuple[AttritionRow, ...] = ()
    balance: tuple[BalanceRow, ...] = ()
    flow: tuple[FlowStep, ...] = ()
    blocks: tuple[BlockCount, ...] = ()
    variables: tuple[VariableSummary, ...] = ()
    indices: tuple[IndexItem, ...] = ()
    null_distributions: tuple[NullBin, ...] = ()
    knots: tuple[Knot, ...] = ()
    curves: tuple[CurvePoint, ...] = ()
    discontinuity: tuple[DiscontinuityBin, ...] = ()
    decisions: tuple[Decision, ...] = ()
    warnings: tuple[Notice, ...] = ()
    departures: tuple[Departure, ...] = ()
    deviations: tuple[Deviation, ...] = ()
    provenance: Provenance

    def to_json(self) -> str:
        """The text of results.json."""
        return self.model_dump_json(indent=1) + "\n"


TABLES = tuple(
    name for name, field in Results.model_fields.items() if field.default == () and name != "authors"
)
"""The fields that are tables."""
