"""What the checks of balance, attrition and placebos share: a statistic, its p-values and its flag."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from scipy import special

from papkit.analysis.queue import Ticket
from papkit.analysis.reassignment import permutation_fields
from papkit.permutation.tails import p_value
from papkit.results.findings import Test
from papkit.results.notes import Decision
from papkit.sop.specification import Specification
from papkit.stats.arrays import Floats
from papkit.stats.errors import Undefined
from papkit.stats.least_squares import fit_linear


@dataclass(frozen=True)
class Check:
    """A test that may be waiting for its reassignments."""

    test: Test
    observed: float = math.nan
    """The statistic, which unlike the row's may be infinite."""
    ticket: Ticket | None = None

    def result(self, flags: Callable[[float, float], bool]) -> Test:
        """`flags` compares the permutation p-value, or without one the ordinary p-value, with the threshold."""
        fields = dict(self.test)
        if self.ticket is not None:
            drawn = self.ticket()
            tail = "two-sided" if self.test.doubled else "greater"
            fields |= permutation_fields(
                p_value(self.observed, drawn.values[:, 0], drawn.exact, tail, "doubled")
            )
        test = Test(**fields)
        p = test.p_value if test.p_permutation is None else test.p_permutation
        flagged = p is not None and test.threshold is not None and flags(p, test.threshold)
        return test.model_copy(update={"flagged": flagged})


def no_test(name: str, reason: str) -> Decision:
    return Decision(topic=name, choice="no test", source="papkit", reason=reason)


def chi_squared(
    name: str, method: str, statistic: float, df: int, threshold: float | None, scale: int = 1
) -> Check:
    """`scale` is what the statistic was divided by."""
    p = special.chdtrc(df, statistic * scale)
    return Check(
        Test(test=name, method=method, statistic=statistic, df_num=df, p_value=p, threshold=threshold),
        statistic,
    )


def effect_on(name: str, specification: Specification, values: Floats, threshold: float) -> Check:
    """Whether the arms differ in these values: t with two arms, else the Wald statistic over its df."""
    model = specification.model
    method = "t" if model.arm_count == 2 else "wald"
    try:
        effects = fit_linear(model, specification.comparison.arm, specification.rows.take(values)).effects
    except Undefined:
        return Check(Test(test=name, method=method, threshold=threshold))
    if method == "wald":
        statistic = effects.joint("chi-sq").statistic
        df = model.arm_count - 1
        return chi_squared(
            name, method, math.nan if statistic is None else statistic, df, threshold, scale=df
        )
    found = effects.infer(0, specification.df_type, specification.settings.inference.level, "two-sided")
    test = Test(
        test=name,
        method=method,
        statistic=found.statistic,
        df_den=found.df,
        p_value=found.p_value,
        threshold=threshold,
    )
    return Check(test, found.statistic)
