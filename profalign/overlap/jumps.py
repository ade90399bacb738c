"""Where a row jumps over a long stretch of the longest row, as a transcript does over an intron."""

import numpy as np

from profalign.core.family import Family
from profalign.exact.compile.arrays import Ints2
from profalign.overlap import seeds
from profalign.overlap.overlaps import Finder

SHORTEST_JUMP = 100  # letters; a shorter gap costs no more than a short exon gains
GENEROSITY = 1.25  # on a match's score, so that an exon with a few changes is found too; the merge has the last word
MOST_ROWS = 20_000  # are searched, longest first


def long_jumps(family: Family) -> Ints2:
    """[jumps, 4]: a member, the first and the last slot in which a long gap may lie, and the gap's length."""
    lengths, finder = family.lengths, Finder.of(family)
    longest = int(lengths.argmax())
    shorter = np.flatnonzero(lengths <= lengths[longest] - SHORTEST_JUMP)[:MOST_ROWS]
    coded = finder.coded._replace(match=GENEROSITY * finder.coded.match)
    word = max(finder.word(int(lengths[longest])) - 1, family.alphabet.seeds.words[0])
    return seeds.jumps(coded, shorter, longest, word, SHORTEST_JUMP)
