"""How two plans differ in meaning. They match when nothing does."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from papkit.plan.canonical import stated_values
from papkit.plan.loaded import LoadedPlan
from papkit.registry.snapshot import Snapshot
from papkit.results.notes import Deviation
from papkit.words import on_one_line

READING_KEYS = ("encoding", "delimiter", "decimal", "header_row", "sheet")
"""The `data` keys that say only how a file was saved."""
_EXEMPT = (("labels",), ("study", "registry_id"), *(("data", key) for key in READING_KEYS))
_SECRET = ("design", "assign_seed")

Key = tuple[str, ...]


@dataclass(frozen=True)
class Difference:
    analysis: str | None
    key: Key
    before: Any
    after: Any

    @property
    def exempt(self) -> bool:
        return self.analysis is None and any(self.key[: len(key)] == key for key in _EXEMPT)

    def deviation(self, reason: str | None = None) -> Deviation:
        """In words that any report may show."""
        before, after = _shown(self.before), _shown(self.after)
        if self.key == _SECRET:
            before, after = before and "withheld", after and ("changed; withheld" if before else "withheld")
        key = ".".join(self.key)
        return Deviation(analysis=self.analysis, key=key, registered=before, current=after, reason=reason)


def differences(before: Snapshot, after: Snapshot, beside: LoadedPlan) -> list[Difference]:
    """Those that count against a registration."""
    return [found for found in all_differences(before, after, beside) if not found.exempt]


def all_differences(before: Snapshot, after: Snapshot, beside: LoadedPlan) -> list[Difference]:
    old, new = before.restore(beside), after.restore(beside)
    found = [
        *_changed(None, (), _top_level(old), _top_level(new)),
        *_reordered("variables", list(old.stated.variables), list(new.stated.variables)),
        *_changed_analyses(old, new),
        # Only the settings that were recorded: a later papkit may know more.
        *_changed(None, ("sop",), before.sop, {key: after.sop.get(key) for key in before.sop}),
    ]
    if before.assignments != after.assignments:
        hashes = short_hash(before.assignments), short_hash(after.assignments)
        found.append(Difference(None, ("assignments",), *hashes))
    return found


def short_hash(digest: str | None) -> str | None:
    return digest and f"hash {digest[:12]}"


def describe(deviation: Deviation) -> str:
    """One sentence, for a message."""
    before, after = deviation.registered, deviation.current
    if deviation.key == "analysis":
        return f"The analysis `{deviation.analysis}` was {'removed' if after is None else 'added'}."
    subject = f"`{deviation.key}`" + (f" of `{deviation.analysis}`" if deviation.analysis else "")
    if before is None:
        return f"{subject} was not stated, and is now: {after}"
    if after is None:
        return f"{subject} is no longer stated. It was: {before}"
    return f"{subject} was: {before}; it is now: {after}"


def _top_level(loaded: LoadedPlan) -> dict[str, Any]:
    values = {**stated_values(loaded.stated), "variables": dict(loaded.stated.variables)}
    del values["analyses"]
    return values


def _changed(analysis: str | None, key: Key, before: Any, after: Any) -> Iterator[Difference]:
    """Mappings are compared key by key; lists as a whole."""
    if all(value is None or isinstance(value, Mapping) for value in (before, after)):
        before, after = before or {}, after or {}
        for name in {**before, **after}:
            yield from _changed(analysis, (*key, name), before.get(name), after.get(name))
    elif before != after:
        yield Difference(analysis, key, before, after)


def _reordered(key: str, before: list[str], after: list[str]) -> Iterator[Difference]:
    if [name for name in before if name in after] != [name for name in after if name in before]:
        yield Difference(None, (key,), before, after)


def _changed_analyses(old: LoadedPlan, new: LoadedPlan) -> list[Difference]:
    before, after = _by_name(old), _by_name(new)
    found = list(_reordered("analyses", list(before), list(after)))
    for name in {**before, **after}:
        if name in before and name in after:
            found += _changed(name, (), before[name], after[name])
        else:
            found.append(Difference(name, ("analysis",), _summary(old, name), _summary(new, name)))
    if not found and stated_values(old.stated)["analyses"] != stated_values(new.stated)["analyses"]:
        found.append(Difference(None, ("analyses",), list(before), "the same, written another way"))
    return found


def _by_name(loaded: LoadedPlan) -> dict[str, dict[str, Any]]:
    """What each analysis states, with `outcomes` lists spread out."""
    stated = stated_values(loaded.stated)["analyses"]
    return {
        settings.name: {
            **stated[settings.position],
            "name": None,
            "outcomes": None,
            "outcome": settings.outcome,
            "family": settings.family,
        }
        for settings in loaded.analyses
    }


def _summary(loaded: LoadedPlan, name: str) -> str | None:
    found = next((settings for settings in loaded.analyses if settings.name == name), None)
    return f"{found.role} analysis of {found.outcome}" if found else None


def _shown(value: Any) -> str | None:
    if value is None:
        return None
    text = on_one_line(value)
    return text[1:-1] or "none" if isinstance(value, list | tuple | Mapping) else text
