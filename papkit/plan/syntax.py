"""Puts the YAML parser's errors into words that lead to the fix."""

import re

import yaml

from papkit.errors import Fault, Location
from papkit.words import listed

QUOTE_IT = "Put the whole value in single quotes."
_INDENT = "Keys of one level start in the same column, and each has a colon and a space after it."


def explain(error: yaml.YAMLError, text: str, file: str) -> Fault:
    if isinstance(error, yaml.reader.ReaderError):
        before = text[: error.position].split("\n")
        at = Location(file, len(before), len(before[-1]) + 1)
        return Fault(at, "There is a control character here.", "Delete it, and save the plan as plain text.")
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        return Fault(Location(file), "The file is not valid YAML.")
    lines = text.split("\n")
    here = Location(file, error.problem_mark.line + 1, error.problem_mark.column + 1)
    line = lines[min(error.problem_mark.line, len(lines) - 1)]
    found = line[error.problem_mark.column : error.problem_mark.column + 1]
    if found == "\t":
        return _tabs(here, lines)
    if "mapping values" in str(error.problem) and (
        fault := _tight_colon(lines[: error.problem_mark.line], file)
    ):
        return fault
    opened = error.context_mark or error.problem_mark
    start = Location(file, opened.line + 1, opened.column + 1)
    return _by_problem(f"{error.context} {error.problem}", here, start, line, found)


def _tabs(at: Location, lines: list[str]) -> Fault:
    numbers = [str(number) for number, line in enumerate(lines, 1) if "\t" in line]
    others = f" There are tabs on lines {listed(numbers, most=10)}." if len(numbers) > 1 else ""
    return Fault(at, "YAML does not allow a tab here.", f"Replace it with spaces, two for a level.{others}")


def _tight_colon(above: list[str], file: str) -> Fault | None:
    """YAML takes `key:value` for a text, and stumbles only over the next key."""
    for number, line in reversed(list(enumerate(above, 1))):
        if tight := re.match(r"[- ]*\w+:(?=\S)", line):
            return Fault(Location(file, number, tight.end()), "This colon has no space after it.", "Add one.")
        if line.partition("#")[0].strip():
            break
    return None


def _by_problem(problem: str, here: Location, start: Location, line: str, found: str) -> Fault:
    """`start` is where the construct that the parser was reading began."""
    if "cannot start any token" in problem:
        return Fault(here, f"A YAML value cannot start with the character {found}.", QUOTE_IT)
    if "double-quoted" in problem and "escape" in problem:
        fix = "Use single quotes, and write paths with `/`."
        return Fault(here, "Between double quotes, YAML takes a backslash as the start of a code.", fix)
    if "quoted scalar" in problem:
        return Fault(start, "This quote is never closed.", "Close it with the same straight quote.")
    if "could not find expected ':'" in problem:
        return Fault(start, "This line is not of the form `key: value`.", _INDENT)
    if re.search("[“”„‘’]", line):
        return Fault(here, "YAML does not take curly quotes as quotes.", "Type straight ones, \" or '.")
    if "mapping values are not allowed" in problem:
        if line.index(":") + 1 < (here.column or 0):
            return Fault(here, "YAML takes this second colon for the end of another key.", QUOTE_IT)
        return Fault(here, "This key does not fit under the line above.", _INDENT)
    if "flow" in problem:
        return _brackets(here, start, "[" if "sequence" in problem else "{", found)
    if re.search("alias|anchor|tag|block scalar", problem):
        return Fault(start, "YAML gives this value's first character a meaning of its own.", QUOTE_IT)
    if "sequence entries" in problem:
        return Fault(here, "A list with dashes cannot start here.", "Start it on the next line.")
    if line[: (here.column or 1) - 1].rstrip().endswith(":"):
        return Fault(here, f"A YAML value cannot start with the character {found}.", QUOTE_IT)
    if line[: (here.column or 1) - 1].strip():
        return Fault(here, "The value goes on after its closing quote or bracket.", QUOTE_IT)
    return Fault(here, "This line does not line up with those above it.", _INDENT)


def _brackets(here: Location, start: Location, bracket: str, found: str) -> Fault:
    if here.line != start.line and found != "[":
        fix = "Close it, and separate its items with commas."
        return Fault(start, f"The bracket here is still open on line {here.line}.", fix)
    if found == ":" and bracket == "{":
        return Fault(here, "A comma is missing before this key.", "Write `{key: value, key: value}`.")
    fix = (
        "Put quotes around an expression that holds a comma, a bracket or a quote, and commas between items."
    )
    return Fault(here, "YAML cannot read what stands between these brackets.", fix)
