"""Which standard error an analysis gets (SOP, section 4)."""

import numpy as np

from papkit.errors import PlanError
from papkit.results.notes import Decision
from papkit.sop.frame import Frame
from papkit.words import counted, quoted


def choose_standard_error(frame: Frame, weighted: bool) -> Decision:
    settings, clustered = frame.settings, frame.clusters is not None
    stated, choice = settings.states("inference.se"), settings.inference.se
    if choice == "bm":
        choice = "cr2" if clustered or weighted else "hc2"
    elif clustered and choice.startswith("hc"):
        if stated:
            # Splines have no CR2.
            instead = "cr3" if settings.estimator == "slse" and choice == "hc2" else f"cr{choice[2]}"
            raise PlanError(
                frame.study.plan.at_key(settings, "inference.se"),
                f"`{choice}` treats rows as independent, but `{settings.name}` is clustered by "
                f"{quoted(frame.cluster_columns)}.",
                f"Use the clustered `{instead}`, or leave `se` out.",
            )
        choice = f"cr{choice[2]}"
    if frame.clusters is None:
        rows = "Each unit of assignment is one row of the regression" + (
            ", and rows are weighted" if weighted else ""
        )
    else:
        clusters = counted(int(np.count_nonzero(np.bincount(frame.clusters))), "cluster")
        rows = f"The rows lie in {clusters} of {quoted(frame.cluster_columns)}"
    name = choice.upper() if choice[-1].isdigit() or choice.startswith("cr") else choice
    if stated:
        reason = f"{rows}; as the plan states, the standard error is {name}."
        return Decision(topic="se", choice=choice, source="plan", reason=reason)
    source = "papkit" if settings.estimator == "slse" else "sop"
    return Decision(
        topic="se", choice=choice, source=source, reason=f"{rows}, so the standard error is {name}."
    )
