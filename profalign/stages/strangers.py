"""Sequences that share nothing with the rest of their alignment: the wrong gene, the other strand, or no overlap."""

import numpy as np

from profalign.core.layout import Layout
from profalign.exact.compile.arrays import Ints
from profalign.overlap.assembly import final_sources
from profalign.overlap.local import scores_against_the_rest
from profalign.scoring import close
from profalign.stages.survey import Survey

# Nats above the logarithm of a row's table. Over nine in ten shuffled sequences, planted in real families, stay below.
CHANCE_MARGIN = 1.0
MOST_STRANGERS = 0.25  # of three or more rows; with more the family is merely remote, and no row stands out


def find_strangers(survey: Survey, layout: Layout) -> Ints:
    """Members, with their copies and fragments. `layout` has all of them, in order."""
    family, copies = survey.family, survey.copies
    if survey.is_linked or len(survey.whole) < 2:
        return np.zeros(0, np.int64)
    matrix = close.log_odds(family.alphabet)
    odds = np.exp(np.pad(matrix.scores, (0, 1)))
    whole, rows = family.take(survey.whole), layout.part(survey.whole)
    codes = family.alphabet.code_table(matrix.letters)[whole.text]
    chance = np.log((whole.lengths + 1.0) * np.sort(whole.lengths)[len(whole) // 2] + 1) + CHANCE_MARGIN
    opening, equal = family.alphabet.close_costs.gap_open, np.ones(len(whole))
    scores = scores_against_the_rest(codes, rows.start, rows.places, equal, odds, opening, float(chance.max()))
    is_alone = (scores < chance) & (whole.lengths >= family.alphabet.fewest_to_relate)
    if len(whole) > 2 and np.count_nonzero(is_alone) > max(MOST_STRANGERS * len(whole), 1):
        return np.zeros(0, np.int64)
    source = final_sources(survey.fragments, len(family))[copies.leader]
    return np.flatnonzero(np.isin(source, survey.whole[is_alone]))
