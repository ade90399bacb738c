"""The posterior term of the objective: a letter pair scores the dot product of the letters' anchor vectors."""

from typing import Self

import numpy as np

from profalign.core.layout import Ints, Layout, Places, gathered, ranges
from profalign.exact.compile.arrays import Indices
from profalign.model.posterior.anchors import Floats, Sparse, from_entries, product, row_numbers, stacked, transpose
from profalign.model.posterior.clades import Posteriors


class SupportTerm:
    def __init__(
        self,
        vectors: Sparse,
        anchors: int,
        kind_of_letter: Indices,
        start: Ints,
        clades: int = 0,
        sureness: float = 0.0,
    ) -> None:
        """`vectors` has a row for each kind of letter. The last two describe any posteriors behind them."""
        self._vectors, self.anchors, self._kind_of_letter, self._start = vectors, anchors, kind_of_letter, start
        self._kinds, self.clades, self.sureness = len(vectors.start) - 1, clades, sureness
        self._squares = np.bincount(row_numbers(vectors), vectors.values**2, self._kinds)

    @classmethod
    def of(cls, posteriors: Posteriors, start: Ints, strength: float) -> Self:
        """A pair on which every clade agrees for certain scores `strength`."""
        pairs, anchors, clades = posteriors.pairs, len(posteriors.clade), posteriors.clades
        sureness = float(np.square(pairs.values).sum() / clades / max(anchors, 1))  # 1 if every pair is certain
        vectors = pairs._replace(values=pairs.values * np.sqrt(strength / clades))
        return cls(vectors, anchors, posteriors.anchor_of_letter, start, clades, sureness)

    def plus(self, other: "SupportTerm") -> "SupportTerm":
        """Under which a pair scores the sum of the two terms."""
        keys = self._kind_of_letter.astype(np.int64) << 32 | other._kind_of_letter + self._kinds
        both, kind_of_letter = np.unique(keys, return_inverse=True)
        rows = np.column_stack([both >> 32, both]).astype(np.int32).ravel()
        chosen = Sparse(2 * np.arange(len(both) + 1), rows, np.ones(len(rows)))
        shifted = other._vectors._replace(index=other._vectors.index + np.int32(self.anchors))
        anchors = self.anchors + other.anchors
        vectors = product(chosen, stacked(self._vectors, shifted), anchors)
        return SupportTerm(vectors, anchors, kind_of_letter.astype(np.int32), self._start, self.clades, self.sureness)

    def between_kinds(self) -> tuple[Sparse, Indices]:
        """What each two kinds of letter score; and each letter's kind."""
        return product(self._vectors, transpose(self._vectors, self.anchors), self._kinds), self._kind_of_letter

    def by_column(self, layout: Layout, weights: Floats) -> Sparse:
        letters = ranges(self._start, layout.members)
        if len(layout.members) == 1:  # a column has one letter at most, so there is nothing to add up
            held = from_entries(
                layout.places, self._kind_of_letter[letters], weights.repeat(len(letters)), layout.width
            )
            return product(held, self._vectors, self.anchors)
        return self.by_letters(letters, layout.places, np.repeat(weights, np.diff(layout.start)), layout.width)

    def by_letters(self, letters: Ints, places: Places, weights: Floats, width: int) -> Sparse:
        """The columns' vectors when some letters of the family, each with a weight, stand at the given places."""
        keys, pair = np.unique(places.astype(np.int64) << 32 | self._kind_of_letter[letters], return_inverse=True)
        sums = np.bincount(pair, weights, len(keys)).astype(float)
        held = from_entries((keys >> 32).astype(np.int32), keys.astype(np.int32), sums, width)
        return product(held, self._vectors, self.anchors)

    def self_support(self, members: Ints, weights: Floats) -> float:
        squares = self._squares[gathered(self._kind_of_letter, self._start, members)]
        return float((squares * np.repeat(weights**2, self._start[members + 1] - self._start[members])).sum())
