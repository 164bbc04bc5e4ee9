"""`papkit init`: a short commented plan to start from."""

import os
import textwrap
from collections.abc import Sequence
from pathlib import Path

from papkit.plan.expressions import as_expression
from papkit.plan.scalars import shortened
from papkit.plan.schemas import schema_text
from papkit.workflow.new_file import create, require_new

SCHEMA_FILE = "papkit.schema.json"
MOST_COLUMNS = 300

_STARTER = """\
# yaml-language-server: $schema={schema}
# What this plan leaves out, the standard operating procedure (SOP) decides.
# Put your own columns in place of the CAPITALS, and delete the "# " before each key that applies.
{columns}papkit: 1
title: My study

design:
  treatment: TREATMENT      # the column of assigned arms
  # control: placebo        # the reference arm, unless it is 0
  # unit: village           # the id of what was assigned; left out, each row counts as assigned by itself
  # blocks: district        # the strata within which units were assigned

# The rows that belong to the study, if not all do.
# sample: not is_missing(district)

# Measured before assignment: the balance test uses these, and the SOP picks covariates from them.
# baseline: [age, income]

# variables:
#   log_income: log1p(income)
#   arm: cash + 2 * training  # one column of arms, from dummies

analyses:
  - outcome: OUTCOME
    # hypothesis: The treatment raises the outcome.
    # covariates: [age, log_income]
    # moderator: gender     # an effect for each subgroup
"""


def write_starter(plan_path: Path, data_path: Path | None = None) -> tuple[Path, ...]:
    """The files written: the plan, and the schema unless one is there."""
    require_new(plan_path)
    columns = _column_list(data_path.name, _headers(data_path)) if data_path else ""
    create(plan_path, _STARTER.format(schema=SCHEMA_FILE, columns=columns).encode())
    schema_path = plan_path.with_name(SCHEMA_FILE)
    if os.path.lexists(schema_path):
        return (plan_path,)
    create(schema_path, schema_text("plan").encode())
    return plan_path, schema_path


def _headers(path: Path) -> Sequence[str]:
    from papkit.data.roster import headers

    return headers(path)


def _column_list(file: str, headers: Sequence[str]) -> str:
    # A no-break space keeps a name on one line.
    names = [as_expression(shortened(name, 200)).replace(" ", "\u00a0") for name in headers if name.strip()]
    more = f", and {len(names) - MOST_COLUMNS:,} more" if len(names) > MOST_COLUMNS else ""
    text = ", ".join(names[:MOST_COLUMNS]) + more
    lines = textwrap.wrap(text, 100, break_long_words=False, break_on_hyphens=False)
    listing = "".join(f"#   {line}\n" for line in lines).replace("\u00a0", " ")
    return f"#\n# The columns of {shortened(file, 200)}:\n{listing}\n"
