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
from profalign.core.runs import letters_of, long_runs
from profalign.evolution.samples import Samples
from profalign.exact.compile.arrays import Bytes, Flags, Floats, Ints
from profalign.exact.merge.group import Letters
from profalign.model.posterior.support import SupportTerm
from profalign.scoring.sampled import sampled_support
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
MOST_APART_WITH_REPEATS = 2000  # the gap costs in repeats take whole tables, which so many columns make slow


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
        kinds = kinds_of_letters(family, samples)
        return cls(matrix, np.zeros(ASCII, np.uint8), costs, kinds, family.start, member_of_text)

    def support(self, samples: Samples, weights: Floats) -> SupportTerm:
        return sampled_support(samples, self.start, weights, self.kinds != ORDINARY)

    def letters(self, family: Family) -> Letters:
        members = np.array([self.member_of_text[family.sequence(k).tobytes()] for k in range(len(family))], np.int64)
        kinds = self.kinds[ranges(self.start, members)]
        costs = costs_by_slot(self.costs, replace(family, partial=None))
        slot_before = np.arange(len(kinds)) + np.repeat(np.arange(len(family)), family.lengths)
        costs[slot_before[kinds == REPEATED], 0] += REPEAT_OPENING
        return Letters(family.start, kinds, np.zeros((len(kinds), 0), np.float32), costs)


def kinds_of_letters(family: Family, samples: Samples) -> Bytes:
    is_alone = samples.has_homolog() < 0.5
    columns = samples.columns[0]
    is_repeat = np.bincount(columns, in_repeats(family)) >= REPEAT_SHARE * np.bincount(columns)
    runs, with_homolog = long_runs(is_repeat[columns], family.start, 1), starts_of(~is_alone)
    kinds = np.full(len(columns), ORDINARY, np.uint8)
    apart = letters_of(long_runs(is_alone, family.start, SHORTEST_STRETCH))
    if not MOST_APART_WITH_REPEATS < len(apart) <= MOST_APART:
        kinds[letters_of(runs[with_homolog[runs[:, 1]] > with_homolog[runs[:, 0]]])] = REPEATED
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
