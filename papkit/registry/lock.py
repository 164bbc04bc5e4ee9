"""NAME.lock.json: a chain of entries that only grows. docs/registration.md gives the format."""

import hashlib
import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import rfc8785
from pydantic import ValidationError

from papkit.errors import Location, PapkitError
from papkit.registry.errors import LockError
from papkit.registry.snapshot import Snapshot, Stored
from papkit.version import __version__

FORMAT = 1
Declaration = Literal["blind", "unblinded"]
Kind = Literal["registration", "amendment", "data"]

_RESTORE = "Restore the file from git or from a copy; papkit never rewrites a lock."


class Baseline(Stored):
    """Hashes of the list of units, and of each pre-treatment column paired with the unit."""

    units: str
    columns: dict[str, str]


class Entry(Snapshot):
    number: int
    kind: Kind
    time: str
    declaration: Declaration
    evidence: tuple[str, ...]
    reason: str | None
    commit: str | None
    papkit: str
    previous: str | None
    data: Baseline | None


@dataclass(frozen=True)
class Lock:
    entries: tuple[Entry, ...] = ()
    fingerprints: tuple[str, ...] = ()
    stored: dict[str, Any] = field(default_factory=lambda: {"format": FORMAT, "entries": []})
    """The file as parsed. It is what is hashed and written back, so a later release's fields survive."""

    @property
    def fingerprint(self) -> str | None:
        return self.fingerprints[-1] if self.fingerprints else None

    @property
    def blind_entries(self) -> tuple[Entry, ...]:
        """Those before any that was declared unblinded."""
        declarations = [entry.declaration for entry in self.entries]
        return self.entries[: declarations.index("unblinded") if "unblinded" in declarations else None]

    @property
    def promise(self) -> Entry | None:
        return self.blind_entries[-1] if self.blind_entries else None

    @property
    def reference(self) -> Entry:
        """What deviations are measured from: the promise, or with none the first entry."""
        return self.promise or self.entries[0]

    def extended(self, entry: Entry) -> "Lock":
        values = entry.model_dump(mode="json")
        # The few short fields go first, for those who read the file.
        stored = {key: values[key] for key in sorted(values, key=lambda key: key in Snapshot.model_fields)}
        try:
            fingerprints = (*self.fingerprints, fingerprint_of(stored))
        except ValueError as error:
            raise PapkitError(None, f"The plan or the reason cannot be stored exactly: {error}.") from error
        whole = {**self.stored, "entries": [*self.stored["entries"], stored], "fingerprints": fingerprints}
        return Lock((*self.entries, entry), fingerprints, whole)

    def to_bytes(self) -> bytes:
        return (json.dumps(self.stored, indent=2, ensure_ascii=False) + "\n").encode()


def lock_path_of(plan_path: Path) -> Path:
    return plan_path.with_name(f"{plan_path.stem}.lock.json")


def fingerprint_of(stored_entry: Any) -> str:
    """SHA-256 of the entry as canonical JSON (RFC 8785)."""
    return hashlib.sha256(rfc8785.dumps(stored_entry)).hexdigest()


def read_lock(path: Path | None) -> Lock:
    """The lock, with its chain checked; an empty one where there is no file."""
    if path is None:
        return Lock()
    at = Location(str(path))
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        return Lock()
    except OSError as error:
        raise PapkitError(at, f"Cannot read the lock: {error.strerror}.") from error
    stored = _parse(content, at)
    fault = _broken_link(stored["entries"], stored["fingerprints"])
    if fault:
        raise LockError(at, f"The lock is damaged: {fault}.", _RESTORE)
    entries = tuple(_entry(values, at) for values in stored["entries"])
    return Lock(entries, tuple(stored["fingerprints"]), stored)


def _parse(content: bytes, at: Location) -> dict[str, Any]:
    try:
        stored = json.loads(content, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        begun = re.findall(r'"number":\s*(\d+)', error.doc[: error.pos])
        place = f"in or after entry {begun[-1]}" if begun else "before entry 1"
        where = Location(at.file, error.lineno, error.colno)
        raise LockError(where, f"The lock is damaged: it stops being JSON {place}.", _RESTORE) from error
    except (ValueError, RecursionError) as error:
        raise LockError(at, f"The lock is damaged: {error}.", _RESTORE) from error
    version = stored.get("format") if isinstance(stored, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise PapkitError(at, f"The lock has format {version}, from a later papkit.", "Upgrade papkit.")
    if version != FORMAT or not all(isinstance(stored.get(key), list) for key in ("entries", "fingerprints")):
        raise LockError(at, "The lock is damaged: it lacks `format`, `entries` or `fingerprints`.", _RESTORE)
    return stored


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """With a key twice, a reader could see one value while the other is hashed."""
    values: dict[str, Any] = {}
    for key, value in pairs:
        if key in values:
            raise ValueError(f"the key `{key}` is there twice")
        values[key] = value
    return values


def _broken_link(entries: list[Any], fingerprints: list[Any]) -> str | None:
    """The first fault in the chain, in words."""
    actual = [_fingerprint_if_any(entry) for entry in entries]
    for index, entry in enumerate(entries):
        number = index + 1
        if index >= len(fingerprints):
            return f"entry {number} has no fingerprint"
        if actual[index] != fingerprints[index] and actual[index] not in fingerprints:
            return f"entry {number} was edited, and no longer has its fingerprint"
        if not isinstance(entry, dict):
            return f"entry {number} is not an entry"
        if entry.get("number") != number:
            moved = any(isinstance(other, dict) and other.get("number") == number for other in entries)
            return f"entry {number} is out of order" if moved else f"entry {number} was removed"
        if actual[index] != fingerprints[index]:
            return f"the fingerprint of entry {number} is out of place"
        if entry.get("previous") != (actual[index - 1] if index else None):
            return (
                f"entry {max(index, 1)} was edited or replaced, and entry {number} no longer follows from it"
            )
    if len(entries) < max(len(fingerprints), 1):
        return f"entry {len(entries) + 1} was removed"
    return None


def _fingerprint_if_any(entry: Any) -> str:
    try:
        return fingerprint_of(entry)
    except (ValueError, RecursionError):
        return ""


def _entry(values: dict[str, Any], at: Location) -> Entry:
    try:
        return Entry.model_validate(values)
    except ValidationError as error:
        key = ".".join(str(part) for part in error.errors()[0]["loc"])
        writer = values.get("papkit", __version__)
        if writer != __version__:
            message = f"papkit {__version__} cannot read `{key}` in entry {values['number']}."
            raise PapkitError(at, message, f"Use papkit {writer}, which wrote it, or a later one.") from error
        message = f"The lock is damaged: entry {values['number']} has no valid `{key}`."
        raise LockError(at, message, _RESTORE) from error
