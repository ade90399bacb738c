"""What the parse needs to know of one of NCBI's tables, by triplet."""

from functools import cache
from typing import NamedTuple

import numpy as np

from profalign.exact.compile.arrays import Bytes, Flags, Floats, Floats2
from profalign.nucleotides import codon
from profalign.nucleotides.direction import UNKNOWN
from profalign.nucleotides.frames.genes import AMINO_ACIDS, START_CODON, STOP, TRIPLET_BASES, TRIPLETS, protein_scores

# A change of amino acid is fixed at this rate beside a silent one: about the median dN/dS of genes. The rate doubles
# with every two points of BLOSUM62 above the -1 of a usual change.
REPLACEMENT_RATE = 0.2
TRANSITION_RATE = 2.0  # beside a transversion
OTHER_START = 0.3  # how much a table's other start codons count beside ATG


class Code(NamedTuple):
    amino_acid: Bytes
    is_stop: Flags  # never codes
    starts: Floats  # from 0 to 1
    ends: Floats  # 1 if it may end a gene. In tables 27, 28 and 31 those codons also code
    changes: Floats2  # the log-odds that a change from one triplet to another is in a codon under selection

    @property
    def open_gain(self) -> float:
        """The log-odds that a triplet which is no stop gives for a codon."""
        return float(-np.log1p(-self.is_stop.sum() / 64))


@cache
def code_of(number: int) -> Code:
    table = codon.ncbi_table(number)
    letters = [table.forward_table.get(triplet, "X" if "N" in triplet else "*") for triplet in TRIPLETS]
    amino_acid = np.array([AMINO_ACIDS.index(letter) for letter in letters], np.uint8)
    starts = np.where(np.isin(TRIPLETS, table.start_codons), OTHER_START, 0.0)
    starts[START_CODON] = 1
    return Code(
        amino_acid, amino_acid == STOP, starts, np.isin(TRIPLETS, table.stop_codons).astype(float), _changes(amino_acid)
    )


def _changes(amino_acid: Bytes) -> Floats2:
    """Given how many bases differ, so that the rate of change says nothing."""
    differences, neutral = _mutations()
    rates = np.minimum(REPLACEMENT_RATE * 2 ** ((protein_scores() + 1) / 2), 1)[np.ix_(amino_acid, amino_acid)]
    changes = np.zeros(rates.shape)
    for count in (1, 2, 3):
        weights = neutral * (differences == count)
        usual = ((weights * rates).sum(axis=1) + 1e-9) / (weights.sum(axis=1) + 1e-9)
        changes += np.where(weights > 0, np.log(rates / usual[:, None]), 0)
    return changes


@cache
def _mutations() -> tuple[np.ndarray, Floats2]:
    """Between two triplets: how many bases differ, and how likely that change is without selection."""
    apart = np.abs(TRIPLET_BASES[:, None] - TRIPLET_BASES[None, :])
    is_known = (TRIPLET_BASES != UNKNOWN).all(axis=1)
    return (apart > 0).sum(axis=2), TRANSITION_RATE ** (apart == 2).sum(axis=2) * np.outer(is_known, is_known)
