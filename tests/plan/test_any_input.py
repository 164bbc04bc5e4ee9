"""Any input gives a plan or a papkit error, and one past a limit is refused at once."""

import random
import subprocess
import sys

import pytest
import yaml
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from papkit.errors import PlanError
from papkit.plan import shapes
from papkit.plan.models import Plan
from tests.support.plans import SMALLEST, check_any_plan, plan_with

PIECES = [
    *"[]{},:-#&*!|>'\"\t\n \\?%`",
    "\n  - ",
    "<<: ",
    "---\n",
    "&a ",
    "*a",
    "outcome: ",
    "covariates: ",
    "é",
]


@settings(derandomize=True, max_examples=300, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    cut=st.integers(0, len(SMALLEST)),
    noise=st.binary(max_size=12) | st.lists(st.sampled_from(PIECES), max_size=8).map("".join).map(str.encode),
)
def test_a_damaged_plan(tmp_path, cut, noise):
    check_any_plan(tmp_path, SMALLEST[:cut].encode() + noise + SMALLEST[cut:].encode())


def any_value(shape, chance):
    """Mostly of the right shape, and from so few names that keys meet."""
    if chance.random() < 0.01:
        return chance.choice([None, [], {}, "", -1, [[1]], {"a": {}}])
    match shape:
        case shapes.Keys():
            chosen = [
                key for key in shape.shapes if key in (*shape.required, "outcome") or chance.random() < 0.1
            ]
            return {key: any_value(shape.shapes[key], chance) for key in chosen}
        case shapes.MappingOf():
            return {
                chance.choice("abz01"): any_value(shape.value, chance) for _ in range(chance.randrange(3))
            }
        case shapes.ListOf():
            return [any_value(shape.item, chance) for _ in range(shape.most or chance.randint(1, 2))]
        case shapes.Either():
            return any_value(chance.choice(shape.options), chance)
        case shapes.Choice():
            return chance.choice(shape.values)
        case shapes.Quantity():
            return chance.choice([number for number in (0, 0.5, 1, 2, -1) if shape.admits(number)])
        case shapes.Flag():
            return chance.random() < 0.5
    return chance.choice("abcdefghz")


def test_plans_drawn_from_the_models(tmp_path):
    chance = random.Random(1)
    plans = (yaml.safe_dump(any_value(shapes.keys_of(Plan), chance)).encode() for _ in range(400))
    loaded = [check_any_plan(tmp_path, plan) for plan in plans]
    assert 10 < sum(loaded) < 390


def test_a_mapping_that_holds_itself():
    circle = {}
    circle["items"] = circle
    with pytest.raises(PlanError, match="nested deeper"):
        plan_with(indices=circle)


def _chained(depth):
    text = "x"
    for _ in range(depth):
        text = f"0 < ({text}) < 1"
    return text


def _names(stem, count):
    return ", ".join(f"{stem}{i}" for i in range(count))


def _laughs(first, wrap):
    lines = (f"l{i + 1}: &l{i + 1} {wrap.format(', '.join([f'*l{i}'] * 9))}" for i in range(12))
    return "\n".join([f"l0: &l0 {first}", *lines])


PAST_A_LIMIT = {
    "1,000,000 bytes": "title: " + "x" * 1_000_000,
    "20 levels": "title: " + "[" * 300_000,
    "50,000 values": _laughs("[ha]", "[{}]"),
    "aliases written out": _laughs("{a: b}", "{{<<: [{}]}}"),
    "2,000,000 characters": f"title: &t {'x' * 10_000}\nauthors: [{'*t, ' * 300}]",
    "refers to nothing": "authors: &self [*self]",
    "limit is 2,000": f"baseline: [{'x, ' * 2_001}]",
    "limit is 1,000": f"  - outcomes: [{_names('y', 1_000)}]",
    "200,000 columns": f"  - outcomes: [{_names('y', 999)}]\ncovariates: [{_names('x', 2_000)}]",
    "limit is 20,000": "sample: " + "x+" * 10_000 + "x",
    "100 deep": "sample: " + "(" * 5_000 + "x" + ")" * 5_000,
    "200 operations": "sample: " + "x+" * 5_000 + "x",
    "strings together": f"sample: {_chained(40)}",
    "100 variables": "variables:\n" + "".join(f"  v{i + 1}: v{i}\n" for i in range(101)),
    "0 to 10,000,000": "inference: {permutations: 1e999}",
    "2 to 1,000": "splines: {basis: 1001}",
    "after 100 faults": "".join(f"key{i}: 1\n" for i in range(500)),
}
UNDER_CAPS = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**29, 2**29))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
from papkit.errors import PlanError
from papkit.plan.load import load_plan
for path in sys.argv[1:]:
    try:
        load_plan(path)
    except PlanError as error:
        print(error.faults[-1].message, error.faults[-1].fix)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces a cap on memory.")
def test_each_limit_under_a_cap_on_memory_and_time(tmp_path):
    paths = [tmp_path / f"{number}.yaml" for number in range(len(PAST_A_LIMIT))]
    for path, added in zip(paths, PAST_A_LIMIT.values(), strict=True):
        path.write_text(f"{SMALLEST}{added}\n")
    done = subprocess.run(
        [sys.executable, "-c", UNDER_CAPS, *paths], capture_output=True, text=True, check=True
    )
    for words, message in zip(PAST_A_LIMIT, done.stdout.splitlines(), strict=True):
        assert words in message
