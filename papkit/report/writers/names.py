"""Names for files, anchors and sheets, made from ids that may hold anything."""

import hashlib
import re
import unicodedata

_LONGEST_NAME = 60
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d")


class Names:
    """Hands out names that differ from each other even where case is ignored."""

    def __init__(self, *reserved: str) -> None:
        self._taken = {name.casefold() for name in reserved}

    def distinct(self, wanted: str, longest: int | None = None) -> str:
        """`wanted`, or else `wanted-2`, `wanted-3` and so on."""
        name, count = wanted[:longest], 1
        while name.casefold() in self._taken:
            count += 1
            suffix = f"-{count}"
            name = wanted[: longest and longest - len(suffix)] + suffix
        self._taken.add(name.casefold())
        return name

    def safe(self, wanted: str, fallback: str, longest: int = _LONGEST_NAME) -> str:
        """Lower-case ASCII letters, digits, `_` and `-`: a name on any disk, in a URL and in LaTeX."""
        letters = unicodedata.normalize("NFKD", wanted.lower())
        unaccented = "".join(letter for letter in letters if not unicodedata.combining(letter))
        name = re.sub(r"[^a-z0-9_]+", "-", unaccented).strip("-") or fallback
        if len(name) > longest or any(letter.isalnum() and not letter.isascii() for letter in unaccented):
            # What is lost leaves a trace, or two files could swap names when a plan's order changes.
            trace = hashlib.sha256(ascii(wanted).encode()).hexdigest()[:6]
            name = f"{name[: longest - len(trace) - 1].rstrip('-')}-{trace}"
        return self.distinct(f"{fallback}-{name}" if _WINDOWS_DEVICES.fullmatch(name) else name, longest)
