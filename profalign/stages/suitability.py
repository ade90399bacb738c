"""Whether the model of evolution suits a family better than the context model does.

It takes sites to be independent, and learns all else from the family. That is best where each row has a near relative
and the family bears the assumption out. Where structure shapes the sequences and they are far apart, the context
model knows more. Two cheap measurements decide whether a pilot is run, and the pilot's own fit decides the rest.
"""

import numpy as np

from profalign.core.distinct import distinct
from profalign.core.family import Family
from profalign.exact.compile.arrays import Ints
from profalign.model.neighbours import dependence
from profalign.overlap.overlaps import Finder

MOST_ROWS, MOST_LETTERS, LONGEST = 2000, 1_000_000, 10_000  # of the distinct sequences
ASKED_ROWS, SEARCHED_ROWS, READ_ROWS = 8, 200, 48
NEAR_RELATIVE = 20.0  # nats above chance
NATURAL = 0.016  # nats for each letter; nine in ten natural families have more, and 99 in 100 of independent sites less


def is_affordable(lengths: Ints) -> bool:
    return bool(len(lengths) <= MOST_ROWS and lengths.sum() <= MOST_LETTERS and lengths.max() <= LONGEST)


def spread(members: Ints, count: int) -> Ints:
    return members[distinct(np.linspace(0, len(members) - 1, count).round().astype(np.int64))]


def deserves_a_pilot(family: Family, members: Ints) -> bool:
    is_natural = not family.alphabet.has_strands and dependence(family.take(spread(members, READ_ROWS))) > NATURAL
    return not is_natural and nearest_relative(family, members) >= NEAR_RELATIVE


def nearest_relative(family: Family, members: Ints) -> float:
    """The median row's best local score against another, in nats above chance."""
    asked, searched = spread(members, ASKED_ROWS), spread(members, SEARCHED_ROWS)
    targets, queries = np.repeat(asked, len(searched)), np.tile(searched, len(asked))
    scores = np.where(targets == queries, 0.0, Finder.of(family).compare(queries, targets).excess)
    return float(np.sort(scores.reshape(len(asked), -1).max(axis=1))[len(asked) // 2])
