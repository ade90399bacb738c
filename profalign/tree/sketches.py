"""Distances between long sequences, from sketches of their words. A pair takes the same time at any length.

The divergence comes from the share of the smaller sketch that is in the larger, as in Mash Screen (Ondov et al. 2019),
so a partial genome is close to its relatives. What each sequence lacks is then added. Single linkage thus joins the
complete genomes first, and each partial one, or one with long runs of N, to a group that already has all its columns.
"""

from typing import Self

import numpy as np

from profalign.core.family import Family
from profalign.core.frozen import frozen
from profalign.core.layout import Ints
from profalign.exact.compile.arrays import Floats, Ints2
from profalign.exact.words.chain import word_size
from profalign.exact.words.matches import HASH_BITS
from profalign.exact.words.sketch import SKETCH_BITS, shared_bits, sketch_all
from profalign.tree.distances import Distances

SKETCH_WORDS = SKETCH_BITS // 12  # of the longest sequence; a fuller sketch shares too many bits by chance
EXTRA_LETTERS = 1  # on the chain's word size, since no chain weeds out chance words here
CHANCE_DEVIATIONS = 2.0  # shared bits count only beyond this many standard deviations above chance
COMPLETE_QUANTILE = 0.9  # of the known lengths; not the largest, which may have an insertion
CHUNK_ROWS = 256


@frozen
class SketchDistances(Distances):
    sketches: Ints2
    sizes: Floats  # the bits set in each
    missing: Floats  # the share of a complete sequence that each lacks
    word: int

    @classmethod
    def of(cls, family: Family) -> Self:
        letters, longest = len(family.alphabet.letters), max(int(family.lengths.max()), 1)
        word = word_size(longest, letters) + EXTRA_LETTERS
        limit = int(min(SKETCH_WORDS / longest, 1.0) * 2**HASH_BITS)
        parts, known = [], []
        for first in range(0, len(family), CHUNK_ROWS):
            start = family.start[first : first + CHUNK_ROWS + 1]
            codes, start = family.alphabet.plain_codes(family.text[start[0] : start[-1]]), start - start[0]
            parts.append(sketch_all(codes, start, letters, word, limit))
            known += [int(np.count_nonzero(row < letters)) for row in np.split(codes, start[1:-1])]
        sketches, complete = np.concatenate(parts), sorted(known)[round(COMPLETE_QUANTILE * (len(known) - 1))]
        sizes = np.array([shared_bits(sketches, own, own)[0, 0] for own in np.arange(len(family))[:, None]], float)
        missing = np.maximum(1 - np.array(known) / max(complete, 1), 0)
        return cls(family.text[:0], family.start, family.lengths, letters, sketches, sizes, missing, word)

    def between(self, first: Ints, second: Ints) -> Floats:
        shared = shared_bits(self.sketches, np.ascontiguousarray(first), np.ascontiguousarray(second))
        first_sizes, second_sizes = self.sizes[first, None], self.sizes[second]
        by_chance = first_sizes * second_sizes / SKETCH_BITS
        by_chance += CHANCE_DEVIATIONS * np.sqrt(by_chance)
        contained = (shared - by_chance) / np.maximum(np.minimum(first_sizes, second_sizes) - by_chance, 1)
        divergence = 1 - contained.clip(0, 1) ** (1 / self.word)
        return divergence + (self.missing[first, None] + self.missing[second])


def distances_for(family: Family, is_long: bool) -> Distances:
    return SketchDistances.of(family) if is_long else Distances.of(family)
