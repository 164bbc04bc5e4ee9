"""Writes what is generated from the models: schemas/, and the tables of docs/plan.md.

Run it from the repository's root, as `python -m tools.generate`.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from papkit.plan import expressions, options, reader, text, tree
from papkit.plan.checks import analyses, names
from papkit.plan.functions import FUNCTIONS
from papkit.plan.load import default_sop
from papkit.plan.models import Plan
from papkit.plan.schemas import SUBJECTS, schema_text
from papkit.plan.shapes import Keys, describe, keys_of, sections
from papkit.plan.sop import Sop

ROOT = Path(__file__).resolve().parent.parent
MANUAL = ROOT / "docs" / "plan.md"

_SHARED = tuple(options.Options.model_fields)
_GENERATED = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
_HEADINGS = {(): "Top level", ("analyses",): "An analysis", ("indices",): "An index"}


def generated_files() -> dict[Path, str]:
    parts = {"keys": _keys(), "sop": _sop(), "functions": _functions(), "limits": _limits()}
    manual = _GENERATED.sub(
        lambda match: f"{match[1]}\n{parts[match[2]]}\n{match[3]}", MANUAL.read_text(encoding="utf-8")
    )
    schemas = {ROOT / "schemas" / f"{subject}.schema.json": schema_text(subject) for subject in SUBJECTS}
    return {MANUAL: manual, **schemas}


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (header, ["---"] * len(header), *rows)
    return "".join(f"| {' | '.join(' '.join(cell.split()) for cell in line)} |\n" for line in lines)


def _key_table(heading: str, keys: Keys, shown: Iterable[str]) -> str:
    fields = keys.model.model_fields
    rows = (
        (
            f"`{name}`",
            describe(keys.shapes[name]),
            "Required. " * (name in keys.required) + str(fields[name].description),
        )
        for name in shown
    )
    return f"### {heading}\n\n{_table(('key', 'takes', 'meaning'), rows)}"


def _key_tables() -> Iterator[str]:
    root = keys_of(Plan)
    own = [(path, keys) for path, keys in sections(root) if not set(path) & set(_SHARED)]
    for path, keys in own:
        inherited = _SHARED if issubclass(keys.model, options.Options) else ()
        heading = _HEADINGS.get(path, f"`{'.'.join(path)}`")
        yield _key_table(heading, keys, (name for name in keys.shapes if name not in inherited))
    for path, keys in sections(keys_of(options.Options)):
        yield _key_table(f"`{path[0]}`" if path else "In an analysis, or at the top level", keys, keys.shapes)


def _keys() -> str:
    return "\n".join(_key_tables())


def _sop() -> str:
    values = default_sop().model_dump()
    rows = (
        (
            f"`{name}`",
            f"{values[name]:g}" if isinstance(values[name], float) else str(values[name]),
            str(field.description),
        )
        for name, field in Sop.model_fields.items()
    )
    return _table(("key", "green-lab", "meaning"), rows)


def _functions() -> str:
    return _table(("function", "gives"), ((f"`{f.usage}`", f.meaning) for f in FUNCTIONS.values()))


def _limits() -> str:
    limits = {
        "Bytes in a plan or an SOP file": text.MAX_BYTES,
        "Levels of nesting": tree.MAX_NESTING,
        "Keys and values, with aliases written out": tree.MAX_VALUES,
        "Characters in them": tree.MAX_CHARACTERS,
        "Items in one list or mapping": reader.MAX_ITEMS,
        "Analyses, with `outcomes` written out": analyses.MAX_ANALYSES,
        "Columns and variables used, summed over the analyses": analyses.MAX_USES,
        "Characters in an expression": expressions.MAX_LENGTH,
        "Brackets and `if`s within each other": expressions.MAX_NESTING,
        "Operations in a row, such as terms of a sum": expressions.MAX_DEPTH,
        "Variables in a chain, each built on the last": names.MAX_CHAIN,
        "`inference.permutations`": options.MAX_PERMUTATIONS,
        "`splines.basis`": options.MAX_BASIS,
    }
    return _table(("what", "at most"), ((what, f"{most:,}") for what, most in limits.items()))


if __name__ == "__main__":
    for path, content in generated_files().items():
        path.write_text(content, encoding="utf-8", newline="\n")
