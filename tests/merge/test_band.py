"""The merge within a band, against the whole table and against rescoring row by row."""

import random

import naive
import numpy as np
import pytest

from profalign.exact.merge import band, diagonals
from profalign.exact.merge.group import MOVE_A, Letters, summarise
from profalign.exact.merge.solver import Method, merge
from profalign.exact.merge.workers import ALONE
from profalign.exact.words.chain import find_chain
from profalign.exact.words.matches import unique_matches

BASES = "ACGT"
MATRIX = 5.0 * np.eye(4) - 3.0
PLAIN = np.arange(4)


class Relatives:
    """Two groups of rows from one ancestor, with substitutions, deletions, and columns that only one group has."""

    def __init__(self, seed, length=300, change=0.04):
        self.draw = draw = random.Random(seed)
        self.change, ancestor = change, draw.choices(BASES, k=length)
        self.a, self.b = (self.rows(ancestor, draw.randint(1, 4)) for _ in range(2))
        self.sequences = [row.replace("-", "") for row in self.a + self.b]
        self.weights = np.array([draw.uniform(0.5, 2) for _ in self.sequences])
        self.costs = [np.tile([6.0, 0.5], (len(sequence) + 1, 1)) for sequence in self.sequences]
        for costs in self.costs:
            costs[[0, -1]] = seed % 2
        self.groups = self.group(self.a, 0), self.group(self.b, len(self.a))

    def mutated(self, row):
        row = [self.draw.choice(BASES) if self.draw.random() < self.change else letter for letter in row]
        for _ in range(self.draw.randint(0, 3)):
            first = self.draw.randrange(len(row))
            for at in range(first, min(first + self.draw.randint(1, 12), len(row))):
                row[at] = "-"
        return row

    def rows(self, ancestor, count):
        founder = [letter for letter in self.mutated(ancestor) if letter != "-"]
        columns = zip(*(self.mutated(founder) for _ in range(count)))
        return ["".join(row) for row in zip(*(column for column in columns if set(column) != {"-"}))]

    def group(self, rows, first):
        part = slice(first, first + len(rows))
        codes = np.array([BASES.index(letter) for letter in "".join(self.sequences[part])], np.uint8)
        start = np.cumsum([0] + [len(sequence) for sequence in self.sequences[part]])
        letters = Letters(start, codes, np.zeros((len(codes), 0), np.float32), np.concatenate(self.costs[part]))
        places = np.array([k for row in rows for k, letter in enumerate(row) if letter != "-"], np.int32)
        return summarise(letters, self.weights[part], places, len(rows[0]), 4)

    def rescored(self, path):
        def pair(p, i, q, j):
            return 2.0 if self.sequences[p][i] == self.sequences[q][j] else -3.0

        plain = naive.Plain(self.weights, pair, self.costs)
        return naive.cross_score(naive.apply_path(self.a, self.b, path), len(self.a), plain)

    def whole(self):
        return merge(*self.groups, MATRIX, Method())

    def banded(self, **options):
        return band.merge_in_band(*self.groups, MATRIX, PLAIN, Method(), **options)


def test_a_wide_band_equals_the_whole_table():
    for seed in range(60):
        case = Relatives(seed)
        assert case.banded(margin=1000).score == pytest.approx(case.whole().score, abs=1e-7), seed


def test_a_band_scores_its_path_exactly_and_never_claims_a_whole_proof():
    found_the_best = 0
    for seed in range(60):
        case = Relatives(seed)
        banded, best = case.banded(), case.whole().score
        assert banded.score == pytest.approx(case.rescored(banded.path), abs=1e-7), seed
        assert banded.score <= best + 1e-7
        assert banded.proved_in_band and not banded.proved and banded.bound == np.inf
        found_the_best += banded.score >= best - 1e-7
    assert found_the_best >= 57


def test_a_band_keeps_a_present_merge_that_it_cannot_beat():
    case = Relatives(1)
    present = case.whole().path
    assert case.banded(present=present).path is present


@pytest.mark.parametrize("is_poor", [False, True])
def test_searching_the_reachable_diagonals_finds_the_best_of_all_merges(is_poor):
    for seed in range(30):
        case = Relatives(seed)
        known, best = case.banded(), case.whole().score
        if is_poor:
            path = np.roll(known.path, 5)
            known = known._replace(path=path, score=case.rescored(path))
        proved = diagonals.prove(*case.groups, MATRIX, Method(table_cells=20_000), known, ALONE)
        assert proved.proved and proved.score == pytest.approx(best, abs=1e-7), seed
        assert case.rescored(proved.path) == pytest.approx(best, abs=1e-7)
        assert diagonals.loose_bound(*case.groups, MATRIX) >= best


def test_the_best_path_stays_on_the_reachable_diagonals():
    for seed in range(30):
        case = Relatives(seed, change=0.005)
        best = case.whole()
        least, greatest = diagonals.reachable_diagonals(*case.groups, MATRIX, best.score)
        visited = np.cumsum((best.path >> 1) - (best.path & MOVE_A))
        assert least <= visited.min() and visited.max() <= greatest


def test_matches_are_exact_and_maximal():
    numbers = np.random.default_rng(0)
    a = numbers.integers(0, 4, 2000).astype(np.uint8)
    b = np.delete(np.where(numbers.random(2000) < 0.05, 4, a), [500, 501, 1500]).astype(np.uint8)
    matches = unique_matches(a, b, 4, 10)
    assert matches[:, 2].sum() > 1200
    for i, j, length in matches:
        assert length >= 10 and np.array_equal(a[i : i + length], b[j : j + length])
        assert min(i, j) == 0 or a[i - 1] != b[j - 1]
        assert i + length == len(a) or j + length == len(b) or a[i + length] != b[j + length]


def test_unrelated_sequences_have_no_chain():
    numbers = np.random.default_rng(0)
    for _ in range(20):
        assert len(find_chain(*numbers.integers(0, 4, (2, 5000)).astype(np.uint8), 4)) == 0
