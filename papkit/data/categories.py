"""Rows sorted into levels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from papkit.stats.arrays import Codes


@dataclass(frozen=True, eq=False)
class Categories:
    codes: Codes
    """Each row's place in `labels`; −1 where it is missing."""
    labels: Sequence[str]
    """In order, and only those that some row has."""


def recoded(codes: Codes, places: Sequence[int] | Codes) -> Codes:
    """`places[codes]`, with −1 left as it is."""
    return np.append(np.asarray(places, dtype=np.intp), -1)[codes]


def compacted(codes: Codes, labels: Sequence[str]) -> Categories:
    """Without the labels that no row has, and with equal labels as one, in their first order."""
    used = np.flatnonzero(np.bincount(codes + 1, minlength=len(labels) + 1)[1:])
    place: dict[str, int] = {}
    places = np.full(len(labels), -1)
    places[used] = [place.setdefault(labels[code], len(place)) for code in used.tolist()]
    return Categories(recoded(codes, places), tuple(place))


def reordered(found: Categories, order: Sequence[int]) -> Categories:
    return Categories(recoded(found.codes, np.argsort(order)), tuple(found.labels[code] for code in order))


def combine(parts: Sequence[Categories]) -> Categories:
    """A level for each combination, in lexicographic order. A row is missing if any of its parts is."""
    if len(parts) == 1:
        return parts[0]
    rows = np.flatnonzero(np.logical_and.reduce([part.codes >= 0 for part in parts]))
    rank = first = np.zeros(len(rows), dtype=np.int64)
    for part in parts:
        pairs = rank * len(part.labels) + part.codes[rows]
        _, first, rank = np.unique(pairs, return_index=True, return_inverse=True)
    codes = np.full(len(parts[0].codes), -1)
    codes[rows] = rank
    words = [[_one_part(part.labels[code]) for code in part.codes[rows[first]].tolist()] for part in parts]
    return Categories(codes, tuple(map(", ".join, zip(*words, strict=True))))


def _one_part(label: str) -> str:
    """Quoted where need be, so that (`a, b`; `c`) and (`a`; `b, c`) keep different labels."""
    return '"' + label.replace('"', '""') + '"' if ", " in label or label.startswith('"') else label
