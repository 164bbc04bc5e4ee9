"""Writes the simulated data of the example plans. Nobody and nothing in them is real."""

from pathlib import Path

import numpy as np
import pandas as pd


def assign(rng, blocks, arms):
    """Equal shares of the arms within each block."""
    arm = np.empty(len(blocks), dtype=object)
    for block in np.unique(blocks):
        members = np.flatnonzero(blocks == block)
        arm[members] = rng.permutation(np.resize(arms, len(members)))
    return arm


def lose(rng, values, chance):
    return np.where(rng.random(len(values)) < chance, np.nan, values)


def coin(rng, log_odds):
    return (rng.random(len(log_odds)) < 1 / (1 + np.exp(-log_odds))).astype(int)


def villages(rng):
    """Savings groups offered to half of 96 villages within four districts."""
    district = np.repeat(["East", "North", "South", "West"], 24)
    offered = assign(rng, district, [0, 1]).astype(int)
    village = np.repeat(np.arange(96), rng.integers(8, 19, 96))
    n, z = len(village), offered[village]
    wealth = rng.normal(size=n) + 0.4 * rng.normal(size=96)[village]
    female_head = coin(rng, np.full(n, -0.7))
    before = np.maximum(60 + 22 * wealth + rng.normal(0, 15, n), 0)
    joined = z * coin(rng, 0.6 + 0.3 * wealth)
    shock = rng.normal(0, 7, 96)[village] + rng.normal(0, 20, n)
    savings = np.maximum(15 + 0.8 * before + joined * (11 + 6 * female_head) + shock, 0)
    return {
        "household": np.arange(1, n + 1),
        "village": [f"V{v + 1:02}" for v in village],
        "district": district[village],
        "offered": z,
        "joined": joined,
        "household_size": rng.poisson(3.5, n) + 1,
        "head": np.where(female_head, "woman", "man"),
        "land": lose(rng, np.exp(0.3 * wealth + rng.normal(0, 0.4, n)), 0.04),
        "savings_before": before,
        "savings": lose(rng, savings, 0.05),
        "has_loan": coin(rng, -0.4 + 0.3 * wealth + 0.3 * joined),
        "meals": rng.poisson(np.exp(2.7 + 0.08 * wealth + 0.02 * joined)),
    }


def survey(rng):
    """A survey experiment that crosses two messages."""
    n = 800
    message = assign(rng, np.zeros(n), ["control", "facts", "story", "both"])
    facts, story = np.isin(message, ["facts", "both"]), np.isin(message, ["story", "both"])
    ideology, age = rng.integers(1, 8, n), rng.integers(18, 80, n)
    attitude = 0.25 * (4 - ideology) + 0.2 * facts + 0.35 * story + rng.normal(size=n)
    items = {
        name: np.clip(np.round(4 + sign * attitude + rng.normal(size=n)), 1, 7)
        for name, sign in (("support", 1), ("would_pay", 1), ("too_costly", -1))
    }
    return {
        "respondent": np.arange(1, n + 1),
        "message": message,
        "age": age,
        "ideology": ideology,
        "region": rng.choice(["city", "suburb", "country"], n),
        "weight": np.exp(rng.normal(0, 0.35, n)),
        "attentive": coin(rng, 2.8 - 0.4 * story),
        **items,
        "donation": lose(rng, np.clip(20 + 8 * attitude + rng.normal(0, 12, n), 0, 100), 0.06 + 0.1 * story),
    }


def voters(rng):
    """Canvassing against a placebo visit. Those listed twice had two chances to be drawn."""
    n = 2000
    listings = 1 + coin(rng, np.full(n, -2.2))
    canvassed = (rng.random(n) < 1 - 0.5**listings).astype(int)
    habit = rng.normal(size=n)
    answered = coin(rng, -0.5 + 0.4 * habit)
    voted = coin(rng, -0.3 + habit + 0.45 * canvassed * answered)
    record = np.where(voted, "voted", rng.choice(["abstained", "no record"], n, p=[0.9, 0.1]))
    return {
        "voter": np.arange(1, n + 1),
        "listings": listings,
        "canvassed": canvassed,
        "answered": answered,
        "voted_2020": coin(rng, 0.8 + habit),
        "voted_2022": coin(rng, habit),
        "voted_primary": coin(rng, -3.8 + 0.5 * habit),
        "record": np.where(rng.random(n) < 0.02, "removed", record),
    }


def schools_and_pupils(rng):
    """Tutoring in 20 pairs of a state's 70 schools, and a scholarship for pupils above a cutoff."""
    pair = np.r_[np.repeat(np.arange(1, 21), 2), np.zeros(30, dtype=int)]
    tutoring = assign(rng, pair, [0, 1]).astype(int)
    school = np.repeat(np.arange(70), rng.integers(15, 31, 70))
    n, z = len(school), (tutoring * (pair > 0))[school]
    pretest = 50 + 3 * rng.normal(size=70)[school] + 9 * rng.normal(size=n)
    poor = coin(rng, -0.5 - 0.04 * (pretest - 50))
    curve = 0.7 * (pretest - 50) + 0.012 * (pretest - 50) ** 2
    schools = {
        "school": np.arange(1, 71),
        "pair": np.where(pair > 0, pair, np.nan),
        "tutoring": np.where(pair > 0, tutoring, np.nan),
    }
    return schools, {
        "pupil": np.arange(1, n + 1),
        "school": school + 1,
        "pretest": pretest,
        "poor": poor,
        "score": 50 + curve - 2 * poor + 2.5 * z + rng.normal(0, 1.5, 70)[school] + rng.normal(0, 5, n),
        "attendance": 88 + 0.2 * (pretest - 50) + 2 * (pretest.round(2) >= 55) + rng.normal(0, 3, n),
    }


def main():
    rng = np.random.default_rng(2016)
    tables = {"villages": villages(rng), "survey": survey(rng), "voters": voters(rng)}
    tables["schools"], tables["pupils"] = schools_and_pupils(rng)
    for name, columns in tables.items():
        path = Path(__file__).with_name(f"sim_{name}.csv")
        pd.DataFrame(columns).round(2).to_csv(path, index=False, float_format="%g", lineterminator="\n")


if __name__ == "__main__":
    main()
