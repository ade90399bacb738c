"""Whether a family's sequences are long and alike enough for the word searches."""

import numpy as np

from profalign.core.alphabet import Codes
from profalign.core.distinct import spread
from profalign.core.family import Family
from profalign.exact.words.chain import find_chain
from profalign.exact.words.matches import LENGTH

# The share of a sequence that its chain of matches covers, by the share of letters that differ:
# about 60% at a tenth, 12% at a quarter, 2% at a third, and nothing by chance.
LONG, RELATED_COVER = 5000, 0.01  # posteriors are out of reach at this length, so any kinship will do
MIDDLING, CLOSE_COVER = 2000, 0.5  # here they are affordable, and are given up only where they would add nothing
SAMPLED = 9  # sequences, spread over the range of lengths
YARDSTICKS = 3  # the fewest to compare those with, longest first; one alone might be the odd one out


def cover(a: Codes, b: Codes, letters: int) -> float:
    """The share of the known letters that lie in the chain, in the sequence that has fewer."""
    known = min(np.count_nonzero(a < letters), np.count_nonzero(b < letters))
    return float(find_chain(a, b, letters)[:, LENGTH].sum() / max(known, 1))


def is_long_and_similar(family: Family) -> bool:
    """Whether the family has long sequences, and most of its members share a chain of words with one of them."""
    lengths = family.lengths
    if lengths.max() <= MIDDLING or len(family) < 2:
        return False
    order = np.argsort(lengths, kind="stable")
    sample = spread(order, SAMPLED).tolist()
    long_ones = int(np.count_nonzero(lengths[sample] > MIDDLING))  # all count, since each may cover another stretch
    yardsticks = sample[::-1][: max(long_ones, YARDSTICKS)]
    codes = {member: family.alphabet.plain_codes(family.sequence(member)) for member in sample}
    letters, least = len(family.alphabet.letters), RELATED_COVER if lengths.max() > LONG else CLOSE_COVER
    similar = sum(
        any(cover(codes[member], codes[other], letters) >= least for other in yardsticks if other != member)
        for member in sample
    )
    return 2 * similar > len(sample)
