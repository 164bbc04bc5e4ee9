"""`papkit power`: a plan and a roster, or a number of units, to a power calculation on disk."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from papkit.data.dataset import load_dataset
from papkit.data.synthetic import synthetic_dataset
from papkit.errors import PapkitError
from papkit.permutation.execution import Execution
from papkit.plan.load import load_plan
from papkit.power.assumptions import Assumptions
from papkit.power.simulate import simulate_power
from papkit.registry.versions import default_directory, replace_folder
from papkit.report.power import power_document
from papkit.report.write import render
from papkit.results.power import Power
from papkit.words import counted
from papkit.workflow.run import check_request
from papkit.workflow.unnamed_clusters import unnamed_clusters

STEM = "power"


@dataclass(frozen=True)
class PowerOutcome:
    power: Power
    document: Path
    warnings: tuple[str, ...]


def plan_power(
    plan_path: Path,
    data_path: Path | None,
    assumed: Assumptions,
    *,
    units: int | None,
    cluster_size: int,
    out: Path | None,
    formats: Sequence[str],
    execution: Execution,
) -> PowerOutcome:
    if (data_path is None) == (units is None) or (data_path is not None and cluster_size != 1):
        fix = "Give either a file of baseline data, or `--units N` with any `--cluster-size M`."
        raise PapkitError(None, "Power needs the size of the study, from one source.", fix)
    if data_path is None and assumed.stand_in:
        raise PapkitError(None, "`--stand-in` names a column of the data, and none were given.")
    directory = out or default_directory(plan_path)
    check_request(directory, formats, None)
    plan = load_plan(plan_path)
    if data_path is None:
        dataset = synthetic_dataset(plan, units or 0, cluster_size)
    else:
        dataset = load_dataset(
            plan, data_path, outcomes=False, also=[assumed.stand_in] if assumed.stand_in else []
        )
    power = simulate_power(plan, dataset, assumed, execution, real_data=data_path is not None)
    rendered = render(power_document(power), ("html", "md", "csv", *formats), stem=STEM)
    folder = replace_folder(directory, STEM, {**rendered.files, f"{STEM}.json": power.to_json().encode()})
    asides = unnamed_clusters(dataset, data_path) if data_path else ()
    warnings = (
        *rendered.warnings,
        *_unasked(power, assumed, real_data=data_path is not None),
        *(notice.message for notice in asides),
    )
    return PowerOutcome(power, folder / f"{STEM}.html", warnings)


def _unasked(power: Power, assumed: Assumptions, *, real_data: bool) -> Iterator[str]:
    """Defaults that can move the answer far, and that the user may not know were taken."""
    design = power.design
    on_noise = any((row.topic, row.choice) == ("power-outcome", "noise") for row in power.decisions)
    if design.rows > design.units and on_noise and assumed.icc is None:
        yield (
            "With no `--icc`, the rows of a cluster are taken to be uncorrelated, which overstates power. "
            "State the share of the outcome's variance that lies between clusters."
        )
    if design.blocks and not real_data:
        yield (
            f"With no data, the units are put in {counted(design.block_count, 'block')} of like size. "
            "For pairs or other blocks of your own, give a roster in place of `--units`."
        )
