"""The scheme for a family of close relatives: plain log-odds scores, dear gap openings, and free ends.

The context model is fitted to remote pairs, so under it even unrelated letters score above zero, and a gap is cheap.
Under these scores a chance alignment loses at any length, and one event is one gap.
"""

import math
from dataclasses import field, replace
from typing import Self

import numpy as np

from profalign.core.alphabet import DNA, Alphabet
from profalign.core.family import Family
from profalign.core.frozen import frozen
from profalign.exact.merge.group import Letters
from profalign.model.matrices import Matrix, load_matrix
from profalign.overlap.jumps import long_jumps
from profalign.scoring.schemes import MatrixScheme

BLOSUM_UNIT = np.log(2) / 2
# Log-odds at 80% identity, with half of the changes being transitions.
MATCH, TRANSITION, TRANSVERSION = np.log(0.8 * 4), np.log(0.1 * 4), np.log(0.05 * 4)
BASES = {base: base for base in DNA.letters} | DNA.ambiguous
JUMP_MARGIN = 3  # slots, since a segment ends only about where its exon does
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
    jumps: dict[bytes, list[list[int]]] = field(default_factory=dict)  # by sequence, as `long_jumps` gives them

    def for_family(self, family: Family) -> Self:
        """Where a row's words show a long gap, the whole of it costs about the logarithm of its length."""
        jumps: dict[bytes, list[list[int]]] = {}
        for member, *jump in long_jumps(family).tolist():
            jumps.setdefault(family.sequence(member).tobytes(), []).append(jump)
        return replace(self, jumps=jumps)

    def letters(self, family: Family) -> Letters:
        """Where a gap could lie anywhere in a repeat, the tilt takes it to the right edge, in every row."""
        slots = family.lengths + 1
        along = np.arange(slots.sum()) - np.repeat(family.start[:-1] + np.arange(len(family)), slots)
        letters = super().letters(replace(family, partial=None))
        letters.gap_costs[:, 0] *= 1 - along * np.repeat(TILT / slots, slots)
        for row in range(len(family)) if self.jumps else ():
            extension = letters.gap_costs[family.start[row] + row : family.start[row + 1] + row, 1]
            for first, last, length in self.jumps.get(family.sequence(row).tobytes(), ()):
                near = slice(max(first - JUMP_MARGIN, 1), last + JUMP_MARGIN + 1)
                extension[near] = np.minimum(extension[near], math.log(length) / length)
        return letters
