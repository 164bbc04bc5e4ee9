"""What a power calculation assumes beyond the plan. Loads no NumPy."""

import math
from dataclasses import dataclass

from papkit.errors import Fault, PapkitError

MIN_SIMULATIONS, MAX_SIMULATIONS = 20, 1_000_000
MAX_EFFECTS = 100


@dataclass(frozen=True)
class Assumptions:
    """Each field is the command's option of the same name; `None` where it was not given."""

    simulations: int = 1000
    effects: tuple[float, ...] = ()
    stand_in: str | None = None
    autocorrelation: float | None = None
    icc: float | None = None
    r_squared: float | None = None
    base_rate: float | None = None
    take_up: float = 1.0
    attrition: float = 0.0

    def __post_init__(self) -> None:
        icc, r_squared = self.icc or 0, self.r_squared or 0
        rules = (
            (
                MIN_SIMULATIONS <= self.simulations <= MAX_SIMULATIONS,
                f"`--simulations` must be from {MIN_SIMULATIONS} to {MAX_SIMULATIONS:,}.",
            ),
            (all(map(math.isfinite, self.effects)), "`--effect` must be a finite number."),
            (len(self.effects) <= MAX_EFFECTS, f"Give `--effect` at most {MAX_EFFECTS} times."),
            (0 <= icc < 1, "`--icc` must be at least 0 and below 1."),
            (0 <= r_squared < 1, "`--r-squared` must be at least 0 and below 1."),
            (
                icc + r_squared < 1 or max(icc, r_squared) >= 1,
                "`--icc` and `--r-squared` must sum to less than 1.",
            ),
            (abs(self.autocorrelation or 0) < 1, "`--autocorrelation` must lie between -1 and 1."),
            (self.base_rate is None or 0 < self.base_rate < 1, "`--base-rate` must lie between 0 and 1."),
            (0 < self.take_up <= 1, "`--take-up` must be above 0 and at most 1."),
            (0 <= self.attrition < 1, "`--attrition` must be at least 0 and below 1."),
            (
                self.base_rate is None or all(0 <= self.base_rate + effect <= 1 for effect in self.effects),
                "Each `--effect` is a difference in probability, so with `--base-rate` it must stay within 0 and 1.",
            ),
        )
        if faults := [Fault(None, message) for holds, message in rules if not holds]:
            raise PapkitError.of(faults)
