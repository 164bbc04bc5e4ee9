"""What the documents call columns, levels and analyses."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from papkit.plan.checks.analyses import RERUN_SUFFIX
from papkit.report.text import Code, Emphasis, Text
from papkit.report.wording.prose import listing


@dataclass(frozen=True)
class Names:
    labels: Mapping[str, str]
    value_labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    @cached_property
    def _uses(self) -> Counter[str]:
        return Counter(self.labels.values())

    def _label(self, name: str) -> str | None:
        name = _bare(name)
        label = self.labels.get(name, "")
        if not label.strip():
            return None
        return f"{label} ({name})" if self._uses[label] > 1 else label

    def plain(self, name: str) -> str:
        """A column or an expression, for a heading, a table's row or a figure."""
        return self._label(name) or _bare(name)

    def text(self, name: str) -> Text:
        """The same within a sentence, where it must stand out from our own words."""
        label = self._label(name)
        return Emphasis(label) if label else Code(_bare(name))

    def exact(self, name: str) -> Text:
        """With the column's own name as well, for a reader who will look for it in the data."""
        label = self.labels.get(_bare(name), "").strip()
        return (Emphasis(label), " (", Code(_bare(name)), ")") if label else Code(_bare(name))

    def several(self, names: Iterable[str], most: int | None = None) -> Text:
        return listing(map(self.text, names), most=most)

    def level(self, column: str, level: str) -> str:
        return self.value_labels.get(_bare(column), {}).get(level, level)

    def analysis(self, name: str, outcome: str) -> str:
        """An analysis's title: its outcome's label, after its name where it has one of its own."""
        if name.endswith(RERUN_SUFFIX):
            return self.analysis(name.removesuffix(RERUN_SUFFIX), outcome) + RERUN_SUFFIX
        if name == outcome or name.endswith(f": {outcome}"):
            return name.removesuffix(outcome) + self.plain(outcome)
        return self.plain(name)


def _bare(name: str) -> str:
    """A name without the backticks that an expression needs around it."""
    return name[1:-1] if name.count("`") == 2 and name[0] == name[-1] == "`" else name
