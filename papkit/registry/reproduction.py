"""Whether a report's data and numbers come back.

Reports are compared as plain JSON, over the fields that the stored one has: an earlier release wrote fewer.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

TOLERANCE = 1e-8
"""Of a number's own scale: linear algebra differs this much between machines."""

Values = Mapping[str, Any]

# Tables of sentences are left out, and those binned for display: a later release may word or bin them anew.
_TABLES = (
    "estimates", "tests", "contrasts", "bounds", "compliance", "attrition", "balance", "arms", "flow",
    "variables", "indices", "knots", "curves",
)  # fmt: skip
_IDENTITY = (
    "analysis", "test", "model", "step", "variable", "role", "covariate", "index", "item", "level", "arm",
    "versus", "subgroup", "versus_subgroup", "term", "method", "side", "point",
)  # fmt: skip
_WORDS = ("outcome", "estimand", "estimator", "block_method", "se_type")
_UNIT_FREE = ("statistic", "effect_size", "standardized_difference", "r_squared", "adj_r_squared", "weight")
_LOCATIONS = (
    "estimate", "conf_low", "conf_high", "perm_low", "perm_high", "control_mean", "low", "high", "fit",
    "mean", "pooled_mean", "lower_quartile", "median", "upper_quartile",
)  # fmt: skip


def data_differences(stored: Values, fresh: Values) -> list[str]:
    """Each table that is not the report's, in a sentence."""
    before, after = stored["provenance"], fresh["provenance"]
    if before["data_sha256"] == after["data_sha256"]:
        return []
    known = {(table["role"], table["sha256"]) for table in before.get("tables", ())}
    changed = [table for table in after["tables"] if (table["role"], table["sha256"]) not in known]
    sentences = [_changed_table(table, before.get("tables", ())) for table in changed]
    return sentences or ["The report used other tables than the plan now reads."]


def number_differences(stored: Values, fresh: Values) -> list[str]:
    """Each row that does not come back, in a sentence."""
    same_release = stored["provenance"].get("papkit") == fresh["provenance"]["papkit"]
    spreads = {row["variable"]: row["sd"] for row in fresh["variables"] if row["sd"]}
    sentences: list[str] = []
    for table in _TABLES:
        complete = same_release or table == "estimates"
        if table in stored or table == "estimates":
            sentences += _table_differences(table, stored.get(table, ()), fresh[table], spreads, complete)
    return sentences


def overstated_standing(stored: Values, fresh: Values) -> list[str]:
    """The analyses that the report wrongly calls registered, and the deviations that it leaves out."""
    claimed = {row.get("analysis") for row in stored["estimates"] if row.get("registration") == "registered"}
    now = {row["analysis"]: row["registration"] for row in fresh["estimates"] if row["analysis"] in claimed}
    sentences = [
        f"It calls `{name}` registered, but it is {now[name]}." for name in now if now[name] != "registered"
    ]
    if made_under(stored) == made_under(fresh):
        told = [(row.get("analysis"), row.get("key")) for row in stored.get("deviations", ())]
        untold = (row for row in fresh["deviations"] if (row["analysis"], row["key"]) not in told)
        sentences += (f"It leaves out a deviation in `{row['key']}`." for row in untold)
    return sentences


def made_under(results: Values) -> tuple[str, str | None]:
    """The plan's hash and the lock's fingerprint."""
    provenance = results["provenance"]
    return provenance["plan_sha256"], provenance.get("registration", {}).get("fingerprint")


def software_differences(stored: Values, fresh: Values) -> tuple[list[str], list[str]]:
    """papkit's version on each side, and those of the libraries that differ."""
    before, after = stored["provenance"], fresh["provenance"]
    old, new = before["libraries"], after["libraries"]
    names = [name for name in old if name in new and old[name] != new[name]]
    return (
        [f"papkit {before['papkit']}", *(f"{name} {old[name]}" for name in names)],
        [f"papkit {after['papkit']}", *(f"{name} {new[name]}" for name in names)],
    )


def agrees(field: str, before: Values, after: Values, spread: float = 0.0) -> bool:
    """Whether two rows have the same value in `field`, up to rounding.

    A number that can be 0 but for rounding, such as a difference, has the scale of its row's spread.
    """
    old, new = before.get(field), after.get(field)
    if not (isinstance(new, float) and isinstance(old, int | float)):
        return old == new
    scale = max(abs(old), abs(new))
    if field in _UNIT_FREE:
        scale = max(scale, 1.0)
    elif field in _LOCATIONS:
        scale = max(scale, _spread(after) or spread)
    return abs(old - new) <= TOLERANCE * scale


def _spread(row: Values) -> float:
    for low, high in (("conf_low", "conf_high"), ("low", "high")):
        if "std_error" not in row and row.get(low) is not None and row.get(high) is not None:
            return row[high] - row[low]
    return row.get("std_error") or row.get("sd") or 0.0


def _changed_table(table: Values, earlier: Sequence[Values]) -> str:
    same_role = [other for other in earlier if other["role"] == table["role"]]
    was = next(
        (other for other in same_role if table["role"] == "data" or other["file"] == table["file"]), None
    )
    if was is None:
        return f"The report did not use the data in {table['file']}."
    if was["rows"] != table["rows"]:
        return f"{table['file']} has {table['rows']:,} rows; the report's had {was['rows']:,}."
    return f"{table['file']} has other values than the report's, in the columns that it uses."


def _table_differences(
    table: str,
    stored: Sequence[Values],
    fresh: Sequence[Values],
    spreads: Mapping[str, float],
    complete: bool,
) -> Iterator[str]:
    """`complete`: whether a row that the report lacks is a difference too."""
    names = [name for name in _IDENTITY if all(name in row for row in (*stored, *fresh))]
    before, after = _by_identity(stored, names), _by_identity(fresh, names)
    for identity, old in before.items():
        new = after.get(identity)
        if new is None:
            yield f"In `{table}`, the report's row ({identity[0]}) does not come back."
            continue
        spread = spreads.get(new.get("covariate", ""), 0.0)
        fields = [field for field in _compared(old, new) if not agrees(field, old, new, spread)]
        if fields:
            others = f" (+{len(fields) - 1} more)" if len(fields) > 1 else ""
            yield f"In `{table}` ({identity[0]}), {_moved(fields[0], old, new)}{others}."
    if complete:
        yield from (f"In `{table}`, the report lacks a row ({key[0]})." for key in after if key not in before)


def _compared(old: Values, new: Values) -> list[str]:
    return [field for field in new if field in old and (field in _WORDS or not isinstance(new[field], str))]


def _moved(field: str, old: Values, new: Values) -> str:
    was, now = (f"{row[field]:.10g}" if isinstance(row[field], float) else row[field] for row in (old, new))
    return f"`{field}` differs: the report has {was}, and this run {now}"


def _by_identity(rows: Sequence[Values], names: Sequence[str]) -> dict[tuple[str, int], Values]:
    """By a description of the row, and how often that came before."""
    seen: Counter[str] = Counter()
    keyed = {}
    for row in rows:
        words = ", ".join(f"{name} `{row[name]}`" for name in names if row[name] is not None)
        keyed[words, seen[words]] = row
        seen[words] += 1
    return keyed
