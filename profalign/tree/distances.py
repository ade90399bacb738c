"""Fast distances between unaligned sequences, from their longest common subsequences."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from profalign.family import Codes, Family, code_table
from profalign.layout import Ints
from profalign.runner import Runner
from profalign.tree.lcs import LETTERS, PATTERNS, common_lengths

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
        return unmatched / (common + 1)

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
