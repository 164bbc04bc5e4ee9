"""Small documents that hold every kind of block, for the tests of the writers."""

from matplotlib.figure import Figure as Canvas

from papkit.report import document as model
from papkit.report.document import Cell, Column, Panel, Row
from papkit.report.figures import style
from papkit.report.text import Code, Emphasis, Reference, Strong, maths

AWKWARD = r"=<b>x</b> {{ 7*7 }} a|b $x$ \input & 5% #1 a_b {c} *d* [e](f) ~^ `g`"
"""Markup in one format or another."""
MOCK = model.Banner("MOCK", "Noise stands in for the outcomes.")


def figure(label: str = "Earnings", id: str = "effects") -> model.Figure:
    def draw(canvas: Canvas) -> None:
        canvas.text(0.02, 0.8, style.wrapped(label, 5.9, size=7), size=7)
        style.add_axes(canvas, 0.5, 0.5, 5, 0.6).plot([0, 1], [0, 1], **style.series(0).points)

    return model.Figure(id, f"Effects on {label}", f"A plot of {label}", draw, height=1.5, notes=("Bars.",))


def table(label: str = "Earnings", id: str = "main", rows: int = 1) -> model.Table:
    adjusted = Cell("-1,794.3", -1794.3421, below=Cell("(671.0)", 670.9967))
    row = Row((label, adjusted, Cell("12%", 0.1234), "-3,109 to -479", "<0.001"), indent=True)
    columns = (
        Column("Outcome", "left"),
        Column("Adjusted", group="Estimate"),
        Column("Share", group="Estimate"),
        Column("95% interval"),
        Column(maths("p")),
    )
    total = Row((Code(label), "0.25", Cell("not estimable", span=3)), strong=True)
    panels = (Panel((row,) * rows, heading=label), Panel((total,)))
    return model.Table(
        id, f"Effects on {label}", columns, panels, notes=(("See ", Reference("figure", "effects"), "."),)
    )


def document(label: str = "Earnings", banner: model.Banner | None = None, rows: int = 1) -> model.Document:
    """`label` stands wherever users' text can."""
    equation = maths(
        r"Y_{ij} = α + τ Z_i + (X_i − \bar X)′β + ∑_b γ_b B_{bi}^2 + \hat δ \"log\" n − ε_i".replace(
            '\\"', '"'
        )
    )
    details = model.Section(
        label,
        (
            model.Equation(equation),
            model.Items((label, "Second item"), numbered=True),
            model.Checklist(((True, label), (False, "Open item"))),
            model.Definitions(((label, Code(label)),)),
            model.Paragraph(label, "reference"),
        ),
    )
    lead = (
        Strong(label),
        " and ",
        Emphasis(label),
        " with ",
        maths("Y_i"),
        " in ",
        Reference("table", "main"),
        ".",
    )
    findings = (model.Paragraph(lead, "lead"), table(label, rows=rows), figure(label), details)
    return model.Document(
        title=label,
        subtitle="Version 1",
        authors=(label,),
        banner=banner,
        blocks=(model.Callout("Flagged", (label, "Another flag")), model.Section("Findings", findings)),
        data=(
            model.DataTable(
                "estimates",
                ("analysis", "arm", "estimate", "df", "exact"),
                ((label, "-1", -0.1 - 0.2, None, True),),
            ),
        ),
        values=(
            model.NamedValue("earnings_78", "estimate", "-1,794.3"),
            model.NamedValue(label, "p", "<0.001"),
        ),
        context={"results": {"title": label}},
    )


def wide_table(columns: int) -> model.Table:
    """Its columns come in pairs, and hold 1,000.125, 1,001.125 and so on."""
    headings = (Column(f"Mean {at}", group=f"Arm {at // 2}") for at in range(columns))
    row = Row(("Earnings", *(f"{1000.125 + at:,}" for at in range(columns))))
    return model.Table("wide", "Many arms", (Column("Outcome", "left"), *headings), (Panel((row,)),))
