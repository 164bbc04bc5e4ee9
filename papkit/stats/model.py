"""The form of a regression on treatment, apart from any one assignment or outcome."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from papkit.stats.arrays import Codes, Floats


class Term(NamedTuple):
    """One coefficient of interest: an arm's difference from control, or its slope in the moderator."""

    arm: int
    kind: Literal["effect", "slope"] = "effect"


@dataclass(frozen=True, eq=False)
class Model:
    """Y on 1, T, c(V), T·c(V) and the additive columns, with n rows.

    An assignment gives each unit of the study an arm: 0 for control, up to `arm_count` − 1. T is
    a dummy for each arm but control, and c(.) centres a column at its weighted mean over the rows.
    """

    unit: Codes
    """(n,) each row's unit of assignment, as its place in an assignment. Never decreasing."""
    arm_count: int
    interacted: Floats
    """(n, a) the columns V, not yet centred."""
    additive: Floats
    """(n, b) columns that enter once."""
    cells: Codes | None = None
    """(n,) groups 0, 1, … whose dummies B enter as c(B) and T·c(B): a mean for each group and arm."""
    fixed: Codes | None = None
    """(n,) groups 0, 1, … whose dummies enter once. Never set together with `cells`."""
    moderator: Floats | None = None
    """(n,) m, which enters as m and T·m, never centred: the effects are then those at m = 0."""
    weights: Floats | None = None
    """(n, arm_count) each row's weight, above 0, were it in each arm; (n, 1) if the arm plays no part."""
    clusters: Codes | None = None
    """(n,) labels that hold across the whole study, so with gaps. `None`: each row is its own cluster."""
    se: str = "hc2"
    """`hc0` to `hc3`, `cr0`, `cr1`, `cr1p`, `cr1s`, `cr2`, `cr3` or `classical`. Without `clusters`, `cr2`
    is Bell and McCaffrey's estimator on single rows."""
    nonlinear: bool = False
    """The effects are averages of a curved mean, and so depend on every coefficient."""

    @property
    def rows(self) -> int:
        return len(self.unit)

    @property
    def terms(self) -> tuple[Term, ...]:
        """Each treated arm's effect, then each one's slope if there is a moderator."""
        effects = tuple(Term(arm) for arm in range(1, self.arm_count))
        if self.moderator is None:
            return effects
        return effects + tuple(Term(arm, "slope") for arm in range(1, self.arm_count))

    def row_weights(self, assignment: Codes) -> Floats:
        """(n,) the weights under this assignment of the units."""
        if self.weights is None:
            return np.ones(self.rows)
        if self.weights.shape[1] == 1:
            return self.weights[:, 0]
        return self.weights[np.arange(self.rows), assignment[self.unit]]
