"""Fast distances between unaligned sequences, from their longest common subsequences."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from profalign.family import Codes, Family, code_table
from profalign.layout import Ints
from profalign.runner import Runner
from profalign.tree.lcs import LETTERS, PATTERNS, common_lengths
from profalign.tuning import T

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Distances:
    codes: Codes
    start: Ints
    lengths: Ints

    @classmethod
    def of(cls, family: Family) -> Self:
        letters = "ACDEFGHIKLMNPQRSTVWY" if family.alphabet == "protein" else "ACGT"
        table = code_table(letters, family.alphabet)
        table[table == len(letters)] = LETTERS - 1
        return cls(table[family.text], family.start, family.lengths)

    def between(self, first: Ints, second: Ints) -> Floats:
        common = common_lengths(self.codes, self.start, first, second)
        unmatched = self.lengths[first, None] + self.lengths[second] - 2 * common
        if T.dist == 0:
            return unmatched / (common + 1)
        if T.dist == 1:
            return np.sqrt(unmatched) / (common + 1)
        a, b = self.lengths[first, None] + 1.0, self.lengths[second] + 1.0
        if T.dist == 2:
            return 1 - common / np.sqrt(a * b)
        short, long = np.minimum(a, b), np.maximum(a, b)
        k = 17.0 if T.protein else 4.0
        capped = np.minimum(long, k * short)
        chance = (2 * np.sqrt(short * capped / k) - (short + capped) / k) / (1 - 1 / k) - T.c2 * np.cbrt(short)
        return (short - 1 - common + T.c0) / (short - chance + T.c0) + T.c3 * (1 - short / long) ** T.c1

    def square(self, members: Ints, runner: Runner) -> Floats:
        order = np.argsort(self.lengths[members], kind="stable")  # patterns of one length waste no words
        matrix = np.empty((len(members), len(members)))

        def fill(first: int) -> None:
            runner.poll()
            rows, columns = order[first : first + PATTERNS], order[first:]
            matrix[rows[:, None], columns] = block = self.between(members[rows], members[columns])
            matrix[columns[:, None], rows] = block.T

        runner.map(fill, range(0, len(members), PATTERNS))
        np.fill_diagonal(matrix, 0)
        return matrix

    def nearest(self, members: Ints, centres: Ints, runner: Runner) -> Ints:
        """For each member, the index of its nearest centre."""
        parts = np.array_split(members, 1 + len(members) // 512)
        return np.concatenate(runner.map(lambda part: self.between(centres, part).argmin(axis=0), parts))
