"""The simulated experiments that speed.py times."""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Workload:
    name: str
    units: int
    covariates: int
    draws: int
    """Enough for a few seconds of drawing."""
    blocks: int = 1
    sizes: tuple[int, int] = (1, 1)
    """The fewest and most rows of a unit."""
    arms: int = 2
    shares: tuple[float, ...] = (0.3, 0.4, 0.5)
    """With two arms, the treated share of each block in turn."""
    outcomes: int = 1
    attrition: float = 0.0
    analysis: dict = field(default_factory=dict)
    """More keys of the analysis."""
    plan: dict = field(default_factory=dict)
    """More keys of the plan."""

    def times(self, scale: int) -> "Workload":
        blocks = self.blocks * scale if self.blocks > 1 else 1
        name = f"{self.name} × {scale}"
        return replace(self, name=name, units=self.units * scale, blocks=blocks, draws=self.draws // scale)

    def data_file(self, folder: Path) -> Path:
        path = folder / f"{self.name}.csv"
        if not path.exists():
            self._table().to_csv(path, index=False)
        return path

    def plan_file(self, folder: Path, draws: int) -> Path:
        design = {"treatment": "z"} | ({"control": 0} if self.arms > 2 else {})
        design |= {"blocks": "block"} if self.blocks > 1 else {}
        design |= {"unit": "unit"} if self.sizes != (1, 1) else {}
        names = self._outcome_names()
        plan = {
            "papkit": 1,
            "design": design,
            "covariates": [f"x{j + 1}" for j in range(self.covariates)],
            "inference": {"permutations": draws},
            "analyses": [({"outcomes": names} if len(names) > 1 else {"outcome": "y"}) | self.analysis],
        }
        path = folder / f"{self.name}.yaml"
        path.write_text(json.dumps(plan | self.plan, indent=2), encoding="utf-8")
        return path

    def _outcome_names(self) -> list[str]:
        return ["y", *(f"y{j}" for j in range(2, self.outcomes + 1))]

    def _assignment(self, rng: np.random.Generator) -> np.ndarray:
        z = np.zeros(self.units, dtype=int)
        for block in range(self.blocks):
            members = np.arange(block, self.units, self.blocks)
            if self.arms == 2:
                treated = int(len(members) * self.shares[block % len(self.shares)])
                z[rng.choice(members, treated, replace=False)] = 1
            else:
                z[members] = rng.permutation(len(members)) % self.arms
        return z

    def _table(self) -> pd.DataFrame:
        rng = np.random.default_rng(2016)
        block, z = np.arange(self.units) % self.blocks, self._assignment(rng)
        unit = np.repeat(np.arange(self.units), rng.integers(self.sizes[0], self.sizes[1] + 1, self.units))
        x = rng.normal(size=(len(unit), self.covariates))
        x += 0.5 * rng.normal(size=(self.units, self.covariates))[unit]
        shared = (
            rng.normal(size=self.blocks)[block] + rng.normal(size=self.units) + z * 5 / np.sqrt(self.units)
        )
        columns = {"unit": unit, "block": block[unit], "z": z[unit]}
        for name in self._outcome_names():
            y = 0.3 * x.sum(axis=1) + shared[unit] + rng.normal(size=len(unit)) * (1 + z[unit])
            columns[name] = np.where(rng.random(len(unit)) < self.attrition, np.nan, y.round(4))
        columns |= {f"x{j + 1}": x[:, j].round(4) for j in range(self.covariates)}
        if "weights" in self.analysis:
            columns["w"] = rng.lognormal(0, 0.5, len(unit)).round(4)
        return pd.DataFrame(columns)


SURVEY = Workload("survey", 1_000, covariates=7, draws=150_000)
SCHOOLS = Workload("schools", 6_000, covariates=3, draws=10_000, blocks=80)
VILLAGES = Workload("villages", 400, covariates=5, draws=40_000, sizes=(10, 40))
VOTERS = Workload("voters", 180_000, covariates=5, draws=2_000, sizes=(1, 3))
MAIN = (SURVEY, SCHOOLS, VILLAGES, VOTERS)


def _variant(name: str, **changes: object) -> Workload:
    return replace(Workload(name, 2_000, covariates=5, draws=10_000), **changes)


FIXED_EFFECTS = {"block_method": "fixed-effects"}
WESTFALL_YOUNG = {"multiple_testing": "westfall-young"}
VARIANTS = (
    _variant("two arms"),
    _variant("matched pairs", blocks=1_000, shares=(0.5,)),
    _variant(
        "pairs under fixed effects with attrition",
        blocks=1_000,
        shares=(0.5,),
        attrition=0.1,
        analysis=FIXED_EFFECTS,
    ),
    _variant(
        "1,000 blocks of 5 under fixed effects",
        units=5_000,
        blocks=1_000,
        shares=(0.4, 0.6),
        analysis=FIXED_EFFECTS,
    ),
    _variant("survey weights", analysis={"weights": "w"}),
    _variant("design weights", blocks=100, analysis={"block_method": "weights"}),
    _variant(
        "400 clusters in 20 blocks",
        units=400,
        blocks=20,
        sizes=(10, 40),
        analysis={"block_method": "interacted"},
    ),
    _variant("four arms", arms=4),
    _variant("attrition", attrition=0.1),
    _variant("Westfall-Young family of five", outcomes=5, plan=WESTFALL_YOUNG),
    _variant(
        "three arms with attrition and that family", arms=3, attrition=0.1, outcomes=5, plan=WESTFALL_YOUNG
    ),
)
