"""Random small designs, with random plans that cross every feature."""

import numpy as np

from papkit.plan.estimators import ESTIMATORS
from tests.support.analysing import experiment

BLOCK_METHODS = (
    "interacted",
    "strata",
    "coarsened",
    "fixed-effects",
    "weights",
    "weighted-fixed-effects",
    "none",
)
ERRORS = ("hc0", "hc1", "hc2", "hc3", "cr0", "cr1", "cr1p", "cr1s", "cr2", "cr3", "classical", "design-based")


def crossed(seed):
    """A plan's mapping, and data for it."""
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    def some(**keys):
        """Each key with its chance, and one of its values."""
        return {key: pick(*values) for key, (chance, *values) in keys.items() if rng.random() < chance}

    arms, blocks, size = pick(2, 2, 2, 3), pick(1, 1, 3, 8), pick((1, 1), (1, 1), (3, 3), (1, 5))
    fewest, most = pick((1, 3), (2, 6), (5, 12), (20, 30)) if blocks > 1 else pick((2, 6), (10, 40), (25, 60))
    counts = rng.integers(fewest, most + 1, (blocks, arms))
    data = _columns(experiment(counts[[0] * blocks] if rng.random() < 0.4 else counts, size, seed), rng)
    design = {
        "treatment": "z",
        "unit": "id",
        "received": "took",
        **({"blocks": "block"} if blocks > 1 else {}),
    }
    design |= some(
        placebo=(0.08, True, "flawed"),
        type=(0.06, "observational"),
        probability=(0.1 * (arms == 2), 0.5, "p"),
    )
    design |= some(
        coarsened_from=(0.2 * (blocks > 1), "x2"), assignment=(0.5 * ("probability" in design), "simple")
    )

    def analysis(name):
        keys = some(
            estimator=(0.6, *ESTIMATORS),
            block_method=(0.3 if blocks > 1 else 0.03, *BLOCK_METHODS),
            estimand=(0.25, "att", "atc", "ato", "cace", "cace"),
            covariates=(0.75, ["x1"], ["x1", "gappy"], ["group", "x1", "rare"], ["x1 * x2", "x1"]),
            pretest=(0.15, "x2", "gappy"),
            moderator=(0.25, "group", "block", "x2", "gappy"),
            weights=(0.2, "w"),
            weight_by=(0.15, "cluster", "individual"),
            where=(0.15, "x2 > -0.8", "group != 'p'"),
            exclude=(0.1, "y2 > 1.5"),
            compare=(0.4 * (arms > 2), {"control": "z == 0"}, {"treated": "z == 2", "control": "z == 0"}),
            family=(0.5, "f"),
            missing=(0.25, {"covariates": "drop"}, {"covariates": "indicator"}, {"bounds": "always"}),
        )
        if keys.get("estimator") == "difference-in-differences":
            keys["pretest"] = "x2"
        if str(keys.get("estimator")).startswith("difference"):
            keys.pop("covariates", None)
        keys["inference"] = some(
            se=(0.2, *ERRORS),
            df=(0.15, "ik", "naive", "normal", "saddlepoint"),
            wald=(0.2, "hta", "htb", "edf", "edt", "naive-f", "chi-sq"),
            cluster=(0.1, "block", "id"),
            alternative=(0.15, "greater", "less"),
            interval=(0.08, "permutation"),
        )
        if keys.get("estimator") == "offset":
            keys["covariance_model"] = some(
                fit_on=(0.3, "all"), correction=(0.3, "cr1", "cr2"), leave_one_out=(0.2, True)
            )
        if keys.get("estimator") == "slse":
            keys["splines"] = some(select=(0.5, "backward", "forward"), basis=(0.5, 2))
        outcome = {"logit": "won", "probit": "won", "poisson": "count"}.get(
            keys.get("estimator"), pick("y", "y", "won")
        )
        return {"name": name, "outcome": outcome, **keys}

    plan = {"papkit": 1, "design": design, "inference": {"permutations": 12}}
    plan |= some(baseline=(0.3, ["x1", "x2", "gappy", "group", "rare"]))
    return plan | {"analyses": [analysis(name) for name in "ab"[: pick(1, 1, 2)]]}, data


def _columns(data, rng):
    n = len(data)
    data = data.assign(
        won=(data.y + rng.normal(size=n) > data.y.median()).astype(float),
        count=rng.poisson(3, n).astype(float),
        took=(rng.random(n) < np.where(data.z > 0, 0.8, rng.choice([0, 0.2, 0.8]))).astype(int),
        gappy=data.x2.mask(rng.random(n) < rng.choice([0.05, 0.3])) + rng.normal(size=n),
        rare=(rng.random(n) < 0.04).astype(int),
        p=np.where(data.id % 2, 0.4, 0.6),
    )
    data.loc[rng.random(n) < rng.choice([0, 0.05, 0.3]), ["y", "won", "count"]] = np.nan
    return data
