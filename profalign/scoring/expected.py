"""The objective `evolution`: a letter pair scores its probability of being homologous, less a threshold.

So the best alignment has the most expected true pairs less false ones (Schwartz and Pachter 2007). Two kinds of letter
are scored otherwise. The copies of a tandem repeat cannot be told apart, so they pair freely and keep one gap at the
right edge. And where stretches without a homolog would make the alignment huge, they pair with each other.
"""

from dataclasses import replace
from typing import Self

import numpy as np

from profalign.core.alphabet import ASCII, GapCosts
from profalign.core.family import Family
from profalign.core.frozen import frozen
from profalign.core.layout import ranges, starts_of
from profalign.core.mixing import mixed
from profalign.evolution.samples import Samples
from profalign.exact.compile.arrays import Bytes, Flags, Floats, Indices, Ints, Ints2
from profalign.exact.merge.group import Letters
from profalign.model.posterior.anchors import Sparse, from_entries, product, row_numbers, transpose
from profalign.model.posterior.support import SupportTerm
from profalign.scoring.schemes import MatrixScheme, costs_by_slot

# The threshold follows the one above which there are as many pairs as a sample has. It is lower, since not all those
# pairs fit one alignment. Chosen on simulated families, for the true length and for a recall that equals the precision.
EVEN_SHARE = 0.65
LEAST_THRESHOLD, MOST_THRESHOLD = 0.1, 0.4
COSTS = GapCosts(0.0, 0.0, 0.0, 0.0)
REPEAT_OPENING = 0.1  # is added before each letter of a repeat, so that a gap is cheapest after the last
REPEAT_SHARE = 1 / 3  # of a column's letters: if so many lie in repeats, all count as such
ORDINARY, REPEATED, PACKED = 0, 1, 2
FREE_PAIR, REPEAT_PAIR = 0.05, 0.2  # the first is for a pair that is only to be better than no pair
LONGEST_UNIT = 6  # of a tandem repeat
REPEAT_SURPRISE = 12.0  # nats: by chance a repeat so long starts at one place in 160,000
SHORTEST_STRETCH = 10  # letters without a homolog; fewer are an ordinary insertion
MOST_APART = 20_000  # letters of such stretches that get columns of their own


@frozen
class ExpectedScheme(MatrixScheme):
    """It reads the sequences of the family that it was made for, in any order and number, and no others."""

    kinds: Bytes  # [letters]
    start: Ints
    member_of_text: dict[bytes, int]

    @classmethod
    def of_samples(cls, family: Family, samples: Samples, costs: GapCosts) -> Self:
        member_of_text = {family.sequence(member).tobytes(): member for member in range(len(family))}
        threshold = min(max(EVEN_SHARE * samples.even_threshold(family.start), LEAST_THRESHOLD), MOST_THRESHOLD)
        matrix = np.full((3, 3), -threshold)
        matrix[REPEATED, ORDINARY] = matrix[ORDINARY, REPEATED] = matrix[PACKED, PACKED] = FREE_PAIR
        matrix[REPEATED, REPEATED] = REPEAT_PAIR
        return cls(
            matrix, np.zeros(ASCII, np.uint8), costs, kinds_of_letters(family, samples), family.start, member_of_text
        )

    def support(self, samples: Samples, weights: Floats | None = None) -> "SampledSupport":
        return SampledSupport(samples, self.kinds != ORDINARY, self.start, weights)

    def letters(self, family: Family) -> Letters:
        members = np.array([self.member_of_text[family.sequence(k).tobytes()] for k in range(len(family))], np.int64)
        kinds = self.kinds[ranges(self.start, members)]
        costs = costs_by_slot(self.costs, replace(family, partial=None))
        costs[np.arange(len(kinds)) + np.repeat(range(len(family)), family.lengths), 0] += REPEAT_OPENING * (
            kinds == REPEATED
        )
        return Letters(family.start, kinds, np.zeros((len(kinds), 0), np.float32), costs)


class SampledSupport(SupportTerm):
    """An anchor is a set of letters that is a column in some of the samples."""

    def __init__(self, samples: Samples, is_silent: Flags, start: Ints, weights: Floats | None = None) -> None:
        """`weights` are the samples' shares."""
        count, letters = samples.columns.shape
        weights = np.full(count, 1 / count) if weights is None else weights
        profile = np.zeros(letters, np.uint64)
        for columns in samples.columns:
            profile = mixed(profile + columns.astype(np.uint64))
        profile[is_silent] = 0
        keys, first, row_of_letter = np.unique(profile, return_index=True, return_inverse=True)
        first = first[keys != 0]
        rows = np.flatnonzero(keys != 0).astype(np.int32)
        marks, members = mixed(rows.astype(np.uint64)), []
        for columns in samples.columns[:, first]:
            sums = np.zeros(columns.max(initial=0) + 1, np.uint64)
            np.add.at(sums, columns, marks)
            members.append(sums[columns])
        anchors, anchor = np.unique(np.concatenate(members), return_inverse=True)
        entries, entry = np.unique(np.tile(rows.astype(np.int64), count) << 32 | anchor, return_inverse=True)
        shares = np.bincount(entry, np.repeat(weights, len(rows)), len(entries)).astype(float)
        self.anchors, self.clades, self.sureness = len(anchors), 0, 0.0
        self._start, self._anchor_of_letter = start, row_of_letter.astype(np.int32)
        self._vectors = from_entries(
            (entries >> 32).astype(np.int32), entries.astype(np.int32), np.sqrt(shares), len(keys)
        )
        self._squares = np.bincount(row_numbers(self._vectors), self._vectors.values**2, len(keys))

    def probabilities(self) -> tuple[Sparse, Indices]:
        """Between kinds of letter; and each letter's kind."""
        kinds = len(self._vectors.start) - 1
        return product(self._vectors, transpose(self._vectors, self.anchors), kinds), self._anchor_of_letter


def kinds_of_letters(family: Family, samples: Samples) -> Bytes:
    is_alone = samples.has_homolog() < 0.5
    columns = samples.columns[0]
    is_repeat = np.bincount(columns, in_repeats(family)) >= REPEAT_SHARE * np.bincount(columns)
    runs, with_homolog = long_runs(is_repeat[columns], family.start, 1), starts_of(~is_alone)
    kinds = np.full(len(columns), ORDINARY, np.uint8)
    kinds[letters_of(runs[with_homolog[runs[:, 1]] > with_homolog[runs[:, 0]]])] = REPEATED
    apart = letters_of(long_runs(is_alone, family.start, SHORTEST_STRETCH))
    if len(apart) > MOST_APART:
        kinds[apart] = PACKED
    return kinds


def in_repeats(family: Family) -> Flags:
    alphabet, found = family.alphabet, np.zeros(len(family.text), bool)
    codes, shortest = alphabet.plain_codes(family.text), REPEAT_SURPRISE / np.log(alphabet.chance_letters)
    place = np.arange(len(codes)) - np.repeat(family.start[:-1], family.lengths)
    for unit in range(1, LONGEST_UNIT + 1):
        is_copy = (codes == np.roll(codes, unit)) & (codes < len(alphabet.letters)) & (place >= unit)
        found[letters_of(long_runs(is_copy, family.start, max(shortest, 2 * unit)) - np.array([unit, 0]))] = True
    return found


def long_runs(is_in: Flags, start: Ints, shortest: float) -> Ints2:
    """[runs, 2]: the first letter and the end of each. None goes on from one row into the next."""
    is_edge = np.diff(is_in, prepend=False, append=False)
    is_edge[start] = True
    edges = np.flatnonzero(is_edge)
    runs = np.column_stack([edges[:-1], edges[1:]])
    return runs[is_in[runs[:, 0]] & (np.diff(edges) >= shortest)]


def letters_of(runs: Ints2) -> Ints:
    return ranges(runs.ravel(), np.arange(0, runs.size, 2))
