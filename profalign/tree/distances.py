"""Fast distances between unaligned sequences, from their longest common subsequences.

In a small family the distance is the shorter sequence's unmatched share, relative to chance, so that long ends and
insertions do not hide a relative. In a large one it is unmatched over matched letters, which keeps its many fragments
from chaining unrelated subfamilies together.
"""

from typing import Self

import numpy as np
from numpy.typing import NDArray

from profalign.core.alphabet import Codes
from profalign.core.family import Family
from profalign.core.frozen import frozen
from profalign.core.layout import Ints
from profalign.core.runner import Runner
from profalign.tree.lcs import LETTERS, PATTERNS, common_lengths, mirror_into, unmatched_over_matched

Floats = NDArray[np.float64]
SMALL_FAMILY = 100
# Both were chosen by accuracy on the protein sets (`scripts/benchmark accuracy --held-out`).
PSEUDOCOUNT = 4  # letters; it keeps a very short sequence from looking close to everything
LENGTH_PENALTY = 0.03  # for a difference in length, which decides among otherwise equal relatives
NEAREST_CHUNK = 512  # sequences in a task


@frozen
class Distances:
    codes: Codes
    start: Ints
    lengths: Ints
    letters: float  # how many equally common letters would match by chance as often

    @classmethod
    def of(cls, family: Family) -> Self:
        codes = family.alphabet.plain_codes(family.text, LETTERS - 1)
        return cls(codes, family.start, family.lengths, family.alphabet.chance_letters)

    def between(self, first: Ints, second: Ints) -> Floats:
        common = common_lengths(self.codes, self.start, first, second)
        if len(self.lengths) > SMALL_FAMILY:
            return unmatched_over_matched(common, self.lengths[first], self.lengths[second])
        first_lengths, second_lengths = self.lengths[first, None] + 1.0, self.lengths[second] + 1.0
        short, long = np.minimum(first_lengths, second_lengths), np.maximum(first_lengths, second_lengths)
        unmatched, unmatched_by_chance = short - common, short - self._by_chance(short, long) + 1
        relative = (unmatched + PSEUDOCOUNT) / (unmatched_by_chance + PSEUDOCOUNT)
        return relative + LENGTH_PENALTY * (1 - short / long)

    def _by_chance(self, short: Floats, long: Floats) -> Floats:
        """The common length of unrelated sequences: the Bernoulli matching model's, less a finite-size term."""
        k, long = self.letters, np.minimum(long, self.letters * short)
        return (2 * np.sqrt(short * long * k) - short - long) / (k - 1) - 0.5 * np.cbrt(short)

    def square(self, members: Ints, runner: Runner) -> Floats:
        order = np.argsort(self.lengths[members], kind="stable")  # patterns of one length waste no words
        matrix = np.empty((len(members), len(members)))

        def fill(first: int) -> None:
            runner.poll()
            rows, columns = order[first : first + PATTERNS], order[first:]
            mirror_into(matrix, rows, columns, self.between(members[rows], members[columns]))

        runner.map(fill, range(0, len(members), PATTERNS))
        np.fill_diagonal(matrix, 0)
        return matrix

    def nearest(self, members: Ints, centres: Ints, runner: Runner) -> Ints:
        """For each member, the index of its nearest centre."""
        parts = np.array_split(members, 1 + len(members) // NEAREST_CHUNK)

        def nearest_to(part: Ints) -> Ints:
            runner.poll()
            return self.between(centres, part).argmin(axis=0)

        return np.concatenate(runner.map(nearest_to, parts, "guide tree"))
