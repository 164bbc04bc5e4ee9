"""The draws are pinned for good, and checked against docs/draws.md redone in plain Python."""

import hashlib
import itertools
from collections import Counter

import numpy as np
import pytest

from papkit.design.draws import Dealer, Draws, Strata, word_stream
from papkit.design.scheme import Scheme


def words_by_the_book(seed):
    digest = hashlib.sha256(f"papkit reassignments {seed}".encode()).digest()
    state, increment = int(digest[:16].hex(), 16), int(digest[16:].hex(), 16) | 1
    multiplier = 0xDA942042E4DD58B5
    while True:
        high, low = state >> 64, state % 2**64 | 1
        high = (high ^ high >> 32) * multiplier % 2**64
        yield (high ^ high >> 48) * low % 2**64
        state = (state * multiplier + increment) % 2**128


def dealt_by_the_book(scheme, words):
    observed, arms = scheme.observed.tolist(), scheme.observed.tolist()
    for stratum in set(scheme.strata.tolist()) - {-1}:
        members = [unit for unit, own in enumerate(scheme.strata) if own == stratum]
        held = [observed[unit] for unit in members]
        order = sorted(held, key=lambda arm: (arm == 0, held.index(arm)))
        for unit, arm in zip(sorted(members, key=lambda unit: (words[unit], unit)), order, strict=True):
            arms[unit] = arm
    return arms


def draws_by_the_book(scheme, count):
    stream = words_by_the_book(scheme.seed)
    for _ in range(count):
        words = list(itertools.islice(stream, len(scheme.observed)))
        if scheme.coins is None:
            yield dealt_by_the_book(scheme, words)
        else:
            units = zip(words, scheme.coins, scheme.strata, scheme.observed, strict=True)
            yield [int(word // 2**11 / 2**53 < p) if moves >= 0 else arm for word, p, moves, arm in units]


def scheme_of(arms, strata=None, permutations=50, **more):
    """From a character for each unit; `-` is −1."""

    def codes(text):
        return np.array([-1 if mark == "-" else int(mark) for mark in text], dtype=np.int8)

    return Scheme(codes(arms), codes(strata or "0" * len(arms)), 1234567, permutations, **more)


def spelt(draws):
    return ["".join("-" if arm < 0 else str(arm) for arm in draw) for draw in draws]


PINNED = {
    "complete": (scheme_of("111100000000"), ["100000101100", "100000010101", "000010000111"]),
    "blocks": (scheme_of("101010010011", "000111122222"), ["110000111100", "101010010101", "011010000111"]),
    "three arms": (
        scheme_of("201210012012", "000000111111"),
        ["221010121200", "201120010122", "011220002211"],
    ),
    "some stay put": (
        scheme_of("1202-1010010", "0-0--0000000"),
        ["1202-0101100", "1202-0010101", "0202-0001111"],
    ),
    "coins": (
        scheme_of("11110000000-", "00000000000-", coins=np.repeat([0.2, 0.5, 0.9], 4)),
        ["10000011110-", "00001001011-", "00001000111-"],
    ),
}


def test_the_first_words_are_pinned():
    pinned = [0x2DDC23A8EA028A27, 0x9879D20F20F5D50C, 0xA9C53CCD1DE1DC0E]
    assert word_stream("reassignments", 1234567).random_raw(3).tolist() == pinned
    assert list(itertools.islice(words_by_the_book(1234567), 3)) == pinned


@pytest.mark.parametrize(("scheme", "pinned"), PINNED.values(), ids=PINNED)
def test_the_first_draws_are_pinned(scheme, pinned):
    assert spelt(Draws(scheme).batch(0, 3)) == pinned
    assert spelt(draws_by_the_book(scheme, 3)) == pinned


def random_scheme(seed):
    rng = np.random.default_rng(seed)
    units = int(rng.integers(60, 400))
    strata = rng.integers(-(seed % 2), rng.choice([1, 3, 25]), units)
    observed = rng.integers(0, rng.choice([2, 3, 5]), units).astype(np.int8)
    return Scheme(observed, strata, int(rng.integers(2**53)), 200)


@pytest.mark.parametrize("seed", range(20))
def test_any_range_of_draws_follows_the_recipe(seed):
    scheme = random_scheme(seed)
    expected = list(draws_by_the_book(scheme, 12))
    assert Draws(scheme).batch(0, 12).tolist() == expected
    assert Draws(scheme).batch(7, 11).tolist() == expected[7:11]


@pytest.mark.parametrize("strata", [1, 2, 40])
def test_large_strata_follow_the_recipe(strata):
    rng = np.random.default_rng(strata)
    scheme = Scheme(rng.integers(0, 3, 17000, dtype=np.int8), rng.integers(0, strata, 17000), 3, 10)
    assert Draws(scheme).batch(0, 2).tolist() == list(draws_by_the_book(scheme, 2))


def test_words_far_from_uniform_are_dealt_alike():
    scheme = Scheme(np.arange(9000, dtype=np.int16) % 2, np.zeros(9000, dtype=int), 3, 10)
    words = np.random.default_rng(0).permutation(9000).astype(np.uint64) << np.uint64(32)
    assert Dealer(Strata.of(scheme))(words[None])[0].tolist() == dealt_by_the_book(scheme, words.tolist())


def test_a_large_batch_is_its_parts():
    draws = Draws(Scheme(np.arange(5000, dtype=np.int16) % 2, np.arange(5000) // 2, 1, 100))
    assert np.array_equal(draws.batch(0, 40), np.vstack([draws.batch(i, i + 1) for i in range(40)]))


@pytest.mark.parametrize("seed", range(10))
def test_equal_and_nearly_equal_words_go_by_the_recipe(seed):
    scheme = random_scheme(seed)
    words = np.random.default_rng(seed).integers(0, 20, (3, len(scheme.observed)), dtype=np.uint64)
    expected = [dealt_by_the_book(scheme, draw.tolist()) for draw in words]
    assert Dealer(Strata.of(scheme))(words).tolist() == expected


def test_renaming_arms_and_strata_changes_nothing():
    rng = np.random.default_rng(0)
    observed, strata, rename = rng.integers(0, 4, 90), rng.integers(0, 5, 90), np.array([0, 3, 1, 2])
    first = Draws(Scheme(observed, strata, 5, 20)).batch(0, 20)
    second = Draws(Scheme(rename[observed], 70 - 7 * strata, 5, 20)).batch(0, 20)
    assert np.array_equal(rename[first], second)


@pytest.mark.parametrize(
    ("arms", "strata"),
    [("1100000", None), ("0111111", None), ("2101202", None), ("10210-11", "00111-22"), ("1100", "0011")],
)
def test_a_small_design_is_enumerated(arms, strata):
    scheme = scheme_of(arms, strata, permutations=1000)
    cells = Counter(zip(scheme.strata, arms, strict=True))
    expected = {
        "".join(other)
        for other in itertools.permutations(arms)
        if Counter(zip(scheme.strata, other, strict=True)) == cells
    }
    draws = Draws(scheme)
    assert draws.exact
    half = draws.count // 2 + 1
    found = spelt(draws.batch(0, half)) + (
        spelt(draws.batch(half, draws.count)) if half < draws.count else []
    )
    assert sorted(found) == sorted(expected)


@pytest.mark.parametrize(
    ("permutations", "count", "exact"), [(69, 69, False), (70, 70, True), (71, 70, True)]
)
def test_enumeration_begins_where_the_draws_would_cover_the_design(permutations, count, exact):
    draws = Draws(scheme_of("11110000", permutations=permutations))
    assert (draws.count, draws.exact) == (count, exact)


def test_listed_assignments_are_the_draws():
    listed = np.array([[0, 1, 1], [1, 0, 1]], dtype=np.int8)
    draws = Draws(scheme_of("011", listed=listed))
    assert (draws.count, draws.exact, draws.batch(1, 2).tolist()) == (2, True, [[1, 0, 1]])
