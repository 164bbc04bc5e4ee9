"""`papkit check-balance`."""

from typing import TYPE_CHECKING

import typer

from papkit.cli import console, options
from papkit.cli.failure import CHECK_FAILED
from papkit.cli.progress import executing
from papkit.report import numbers

if TYPE_CHECKING:
    from papkit.results.description import BalanceRow
    from papkit.results.findings import Test
    from papkit.results.results import Results


def check_balance(
    plan: options.PlanArgument,
    data: options.DataArgument,
    as_json: options.Json = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Test whether the arms are balanced, reading no outcome.

    Exits 1 when the test is flagged, or the assignment is not the one that design.assign_seed gives.

    \b
    Example:
      papkit check-balance plan.yaml baseline.csv
    """
    options.check_order(plan, data)
    from papkit.analysis.run import check_balance as check
    from papkit.cli import summary
    from papkit.data.dataset import load_dataset
    from papkit.plan.load import load_plan
    from papkit.workflow.unnamed_clusters import unnamed_clusters

    loaded = load_plan(plan)
    dataset = load_dataset(loaded, data, outcomes=False)
    with executing(workers, scheduler) as execution:
        results = check(loaded, dataset, execution)
    summary.note_detected(results)
    summary.warn_of((*results.warnings, *unnamed_clusters(dataset, data)), len(results.analyses))
    if as_json:
        console.say_json(results.to_json())
    else:
        console.say(summary.design_line(results) + "\n")
        _say_means(results)
        for decision in results.decisions:
            if decision.topic.startswith("balance"):
                console.say(decision.reason)
        for test in results.tests:
            console.say(_verdict(test, summary.p_value_of(test)), bold=True)
    if any(test.flagged for test in results.tests):
        raise typer.Exit(CHECK_FAILED)


def _say_means(results: "Results") -> None:
    by_covariate: dict[str, dict[str, BalanceRow]] = {}
    for row in results.balance:
        level = results.value_labels.get(row.covariate, {}).get(row.level or "", row.level)
        by_covariate.setdefault(row.covariate + (f": {level}" if level else ""), {})[row.arm] = row
    if not by_covariate:
        return
    treated = [arm for arm in results.arms if not arm.control]
    differences = [f"std. diff. {arm.label}" if len(treated) > 1 else "std. diff." for arm in treated]
    header = ["covariate", *(f"mean in {arm.label}" for arm in results.arms), *differences, "missing"]
    lines = []
    for name, rows in by_covariate.items():
        places = _places(list(rows.values()))
        means = [numbers.fixed(rows[arm.arm].mean, places) for arm in results.arms]
        gaps = [numbers.fixed(rows[arm.arm].standardized_difference, 2) for arm in treated]
        missing = " / ".join(numbers.percent(rows[arm.arm].share_missing) for arm in results.arms)
        lines.append([name, *means, *gaps, missing if any(r.share_missing for r in rows.values()) else ""])
    console.say_table(header, lines)


def _places(rows: "list[BalanceRow]") -> int:
    """Shares get three decimals. Other means get three digits, and at least one decimal."""
    if rows[0].level is not None:
        return 3
    return max(1, numbers.decimals(max(abs(row.mean or 0) for row in rows)))


def _verdict(test: "Test", p_value: str) -> str:
    if test.test == "assignment":
        return f"The assignment is {'NOT ' * test.flagged}the one that `design.assign_seed` gives."
    if test.statistic is None:
        return "There is no balance test."
    name = "Wald" if test.method == "wald" else "likelihood-ratio"
    found = f"Balance: {name} statistic {numbers.number(test.statistic)} on {test.df_num:g} df, {p_value}."
    if test.flagged:
        return f"{found} FLAGGED: review the assignment and the handling of the data."
    return f"{found} Not flagged."
