"""The works that the documents cite."""

from dataclasses import dataclass

from papkit.report.document import Block, Paragraph
from papkit.report.text import Emphasis
from papkit.report.wording.prose import ended
from papkit.words import listed


@dataclass(frozen=True)
class Work:
    authors: str
    """`Surname, Initials`, with semicolons between people."""
    year: int
    title: str
    source: str
    place: str = ""
    """The volume, number and pages."""

    @property
    def short(self) -> str:
        return f"{listed(person.split(',')[0] for person in self.authors.split('; '))} {self.year}"


# fmt: off
WORKS = {
    "anderson": Work(
        "Anderson, M. L.", 2008,
        "Multiple inference and gender differences in the effects of early intervention: A reevaluation of "
        "the Abecedarian, Perry Preschool, and Early Training Projects",
        "Journal of the American Statistical Association", "103(484), 1481–1495"),
    "angrist": Work(
        "Angrist, J. D.; Imbens, G. W.; Rubin, D. B.", 1996,
        "Identification of causal effects using instrumental variables",
        "Journal of the American Statistical Association", "91(434), 444–455"),
    "bell": Work(
        "Bell, R. M.; McCaffrey, D. F.", 2002,
        "Bias reduction in standard errors for linear regression with multi-stage samples",
        "Survey Methodology", "28(2), 169–181"),
    "benjamini-hochberg": Work(
        "Benjamini, Y.; Hochberg, Y.", 1995,
        "Controlling the false discovery rate: A practical and powerful approach to multiple testing",
        "Journal of the Royal Statistical Society, Series B", "57(1), 289–300"),
    "benjamini-krieger": Work(
        "Benjamini, Y.; Krieger, A. M.; Yekutieli, D.", 2006,
        "Adaptive linear step-up procedures that control the false discovery rate",
        "Biometrika", "93(3), 491–507"),
    "chung": Work(
        "Chung, E.; Romano, J. P.", 2013, "Exact and asymptotically robust permutation tests",
        "Annals of Statistics", "41(2), 484–507"),
    "giurcanu": Work(
        "Giurcanu, M.; Capanu, M.; Chaussé, P.; Luta, G.", 2023,
        "Semiparametric least squares, as implemented in causalSLSE", "R package, version 0.4-1"),
    "holm": Work(
        "Holm, S.", 1979, "A simple sequentially rejective multiple test procedure",
        "Scandinavian Journal of Statistics", "6(2), 65–70"),
    "imbens": Work(
        "Imbens, G. W.; Kolesár, M.", 2016, "Robust standard errors in small samples: Some practical advice",
        "Review of Economics and Statistics", "98(4), 701–712"),
    "kling": Work(
        "Kling, J. R.; Liebman, J. B.; Katz, L. F.", 2007, "Experimental analysis of neighborhood effects",
        "Econometrica", "75(1), 83–119"),
    "lee": Work(
        "Lee, D. S.", 2009,
        "Training, wages, and sample selection: Estimating sharp bounds on treatment effects",
        "Review of Economic Studies", "76(3), 1071–1102"),
    "lin": Work(
        "Lin, W.", 2013,
        "Agnostic notes on regression adjustments to experimental data: Reexamining Freedman’s critique",
        "Annals of Applied Statistics", "7(1), 295–318"),
    "mackinnon": Work(
        "MacKinnon, J. G.; White, H.", 1985,
        "Some heteroskedasticity-consistent covariance matrix estimators with improved finite sample "
        "properties",
        "Journal of Econometrics", "29(3), 305–325"),
    "manski": Work(
        "Manski, C. F.", 1990, "Nonparametric bounds on treatment effects",
        "American Economic Review", "80(2), 319–323"),
    "mccaffrey": Work(
        "McCaffrey, D. F.; Bell, R. M.", 2006,
        "Improved hypothesis testing for coefficients in generalized estimating equations with small "
        "samples of clusters",
        "Statistics in Medicine", "25(23), 4081–4098"),
    "nickerson": Work(
        "Nickerson, D. W.", 2005, "Scalable protocols offer efficient design for field experiments",
        "Political Analysis", "13(3), 233–252"),
    "sop": Work(
        "Lin, W.; Green, D. P.; Coppock, A.", 2016,
        "Standard operating procedures for Don Green’s lab at Columbia", "Version 1.05"),
    "tipton": Work(
        "Tipton, E.; Pustejovsky, J. E.", 2015,
        "Small-sample adjustments for tests of moderators and model fit using robust variance estimation in "
        "meta-regression",
        "Journal of Educational and Behavioral Statistics", "40(6), 604–634"),
    "westfall": Work(
        "Westfall, P. H.; Young, S. S.", 1993,
        "Resampling-based multiple testing: Examples and methods for p-value adjustment", "Wiley"),
    "yohai": Work(
        "Yohai, V. J.", 1987, "High breakdown-point and high efficiency robust estimates for regression",
        "Annals of Statistics", "15(2), 642–656"),
}
# fmt: on


class Bibliography:
    """Gathers the works as they are cited, so that a document lists just those."""

    def __init__(self) -> None:
        self._cited: set[Work] = set()

    def cite(self, *keys: str) -> str:
        """` (Lin 2013)`, to follow the words that it backs. A work is cited only at its first mention."""
        works = [WORKS[key] for key in keys if WORKS[key] not in self._cited]
        self._cited.update(works)
        return f" ({'; '.join(work.short for work in works)})" if works else ""

    def entries(self) -> list[Block]:
        return [_entry(work) for work in sorted(self._cited, key=lambda work: work.short)]


def uncited(*_keys: str) -> str:
    """In place of `Bibliography.cite`, for text that stands apart from a list of references."""
    return ""


def _entry(work: Work) -> Paragraph:
    start = f"{listed(work.authors.split('; '))} ({work.year}). {ended(work.title)} "
    return Paragraph((start, Emphasis(work.source), f", {work.place}." if work.place else "."), "reference")
