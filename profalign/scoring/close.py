"""The scheme for a family of close relatives: plain log-odds scores, dear gap openings, and free ends.

The context model is fitted to remote pairs, so under it even unrelated letters score above zero, and a gap is cheap.
Under these scores a chance alignment loses at any length, and one event is one gap.
"""

from dataclasses import replace

import numpy as np

from profalign.core.alphabet import Alphabet
from profalign.core.family import Family
from profalign.core.frozen import frozen
from profalign.exact.merge.group import Letters
from profalign.model.matrices import Matrix, load_matrix
from profalign.scoring.schemes import MatrixScheme, tilt

BLOSUM_UNIT = np.log(2) / 2
# Log-odds at 80% identity, with half of the changes being transitions.
MATCH, TRANSITION, TRANSVERSION = np.log(0.8 * 4), np.log(0.1 * 4), np.log(0.05 * 4)
BASES = {"A": "A", "C": "C", "G": "G", "T": "T", "R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"}
TILT = 0.01  # the share by which opening is cheaper at a row's end than at its start


def log_odds(alphabet: Alphabet) -> Matrix:
    """In nats. An unknown letter scores 0 against any."""
    if not alphabet.has_strands:
        letters, scores = load_matrix("BLOSUM62")
        scores = scores * BLOSUM_UNIT
        scores[letters.index("X")] = scores[:, letters.index("X")] = 0.0
        return Matrix(letters, scores)
    plain = np.full((4, 4), TRANSVERSION)
    plain[[0, 2, 1, 3], [2, 0, 3, 1]] = TRANSITION
    np.fill_diagonal(plain, MATCH)
    shares = np.array([[(base in meant) / len(meant) for base in "ACGT"] for meant in BASES.values()])
    scores = np.log(np.einsum("ax,xy,by->ab", shares, np.exp(plain), shares))
    return Matrix("".join(BASES) + "N", np.pad((scores + scores.T) / 2, (0, 1)))


@frozen
class CloseScheme(MatrixScheme):
    def letters(self, family: Family) -> Letters:
        """Where a gap could lie anywhere in a repeat, the tilt takes it to the right edge, in every row."""
        letters = super().letters(replace(family, partial=None))
        letters.gap_costs[:, 0] *= tilt(family, TILT)
        return letters
