"""Whether the model of evolution suits a family better than the context model does.

It takes sites to be independent, and learns all else from the family. That is best where the family bears the
assumption out, or where its rows are so alike that the assumption hardly matters. Where structure shapes the sequences
and they are far apart, the context model knows more. Cheap measurements decide whether a pilot is run, and the pilot's
own fit decides the rest. The limits were chosen on samples of the structural sets and of simulated families.
"""

import math

import numpy as np

from profalign.core.distinct import spread
from profalign.core.family import Family
from profalign.core.options import Scoring
from profalign.exact.compile.arrays import Ints
from profalign.model.neighbours import dependence
from profalign.overlap.overlaps import Finder
from profalign.scoring.choice import may_evolve, relatedness_for
from profalign.stages.survey import Survey

MOST_ROWS, MOST_CELLS, LONGEST = 2000, 6e8, 5000  # of the distinct sequences; cells are their squared lengths
LIMITS = f"it takes up to {MOST_ROWS:,} distinct sequences of up to {LONGEST:,} letters, fewer if they are long"
ASKED_ROWS, SEARCHED_ROWS, READ_ROWS = 8, 200, 48
NEAR_RELATIVE, NEAR_SHARE = 60.0, 0.4  # nats above chance; for short rows, this share of a copy's score
NATURAL = 0.024  # of `dependence`: most natural families have more, and hardly any of independent sites
DEPENDENCE_WEIGHT, LEAST_DEPENDENCE = 3.0, -0.005  # beside patchiness; a lower one comes of odd composition
MOST_PATCHINESS, PATCHINESS_ERROR = 0.18, 1.5  # the second over the root of the sites is added to the measurement


def is_affordable(lengths: Ints) -> bool:
    return bool(len(lengths) <= MOST_ROWS and (lengths**2).sum() <= MOST_CELLS and lengths.max() <= LONGEST)


def is_worth_trying(survey: Survey, scoring: Scoring) -> bool:
    family, leaders = survey.family, survey.copies.leaders
    if not is_affordable(family.lengths[leaders]):  # first, since the next step chains the words of long rows
        return False
    relatedness = relatedness_for(scoring, family, survey.kinship)
    if not may_evolve(scoring, relatedness):
        return False
    return relatedness == "close" or _has_near_relatives(family, leaders)


def as_proteins(family: Family) -> Family | None:
    """Genes are translated. None for other nucleotides."""
    if not family.alphabet.has_strands:
        return family
    from profalign.nucleotides.coding import is_coding, likeliest_protein

    if not is_coding(family):
        return None
    return Family.of([likeliest_protein(family.sequence(row)) for row in range(len(family))], "protein")


def _has_near_relatives(family: Family, members: Ints) -> bool:
    """The typical row must have a near relative. In natural proteins or genes, nearly all pairs must be such."""
    asked, searched = spread(members, ASKED_ROWS), spread(members, SEARCHED_ROWS)
    proteins = as_proteins(family.take(spread(members, READ_ROWS)))
    is_natural = proteins is not None and dependence(proteins) > NATURAL
    if is_natural:
        searched = asked
    targets, queries = np.repeat(asked, len(searched)), np.tile(searched, len(asked))
    scores = np.zeros(len(targets))
    is_pair = targets != queries
    scores[is_pair] = Finder.of(family).compare(queries[is_pair], targets[is_pair]).excess
    if is_natural:
        return bool(np.sort(scores[is_pair])[np.count_nonzero(is_pair) // 10] >= 2 * NEAR_RELATIVE)
    nearest = np.sort(scores.reshape(len(asked), -1).max(axis=1))[len(asked) // 2]
    return bool(nearest >= min(NEAR_RELATIVE, NEAR_SHARE * family.alphabet.seeds.match * family.lengths[asked].mean()))


def has_independent_sites(proteins: Family | None, patchiness: float, sites: int) -> bool:
    """By how alike the pilot found the rates of neighbouring sites, and by how any proteins' letters depend on them."""
    of_letters = DEPENDENCE_WEIGHT * max(dependence(proteins), LEAST_DEPENDENCE) if proteins else 0.0
    return max(patchiness, 0.0) + PATCHINESS_ERROR / math.sqrt(sites + 1) + of_letters < MOST_PATCHINESS
