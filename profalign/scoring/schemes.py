"""Schemes turn letters into what the solvers take: features, a matrix over them, and gap costs by slot."""

from typing import Self

import numpy as np

from profalign.core.alphabet import Codes, GapCosts
from profalign.core.distinct import distinct
from profalign.core.family import Family
from profalign.core.frozen import frozen
from profalign.exact.merge.group import Floats, Letters
from profalign.model.context import Model
from profalign.model.matrices import Matrix
from profalign.model.network import GAP_FIELDS

# A fragment's ends are where reading stopped, so they cost nothing. Its letters have a close relative to follow, and
# at the usual opening cost its last ones would leave them for any chance match.
FRAGMENT_OPENING = 3.0
LEAST_OPENING = 0.1  # of the usual cost, however much the model favours a gap: a cost must stay above zero


def costs_by_slot(usual: GapCosts, family: Family, opening_factors: Floats | float = 1.0) -> Floats:
    costs = np.full((len(family.text) + len(family), 2), float(usual.gap_extend))
    costs[:, 0] = opening_factors * usual.gap_open
    first = family.start + np.arange(len(family.start))
    costs[first[:-1]] = costs[first[1:] - 1] = usual[2:]
    if family.partial is not None and family.partial.any():
        costs[:, 0] *= np.repeat(np.where(family.partial, FRAGMENT_OPENING, 1.0), family.lengths + 1)
        costs[first[:-1][family.partial]] = costs[first[1:][family.partial] - 1] = 0.0
    return costs


@frozen
class MatrixScheme:
    """The plain sum of pairs."""

    matrix: Floats
    codes: Codes
    costs: GapCosts

    @classmethod
    def of(cls, matrix: Matrix, costs: GapCosts, family: Family) -> Self:
        """Keep only the letters that the family has. One that the matrix cannot place scores 0."""
        table, seen = family.alphabet.code_table(matrix.letters), np.zeros(128, bool)
        seen[family.text] = True
        used = distinct(table[seen])
        scores = np.pad(matrix.scores, (0, 1))[np.ix_(used, used)]
        return cls(np.ascontiguousarray(scores), np.searchsorted(used, table).astype(np.uint8), costs)

    @property
    def features(self) -> int:
        return len(self.matrix)

    def letters(self, family: Family) -> Letters:
        costs = costs_by_slot(self.costs, family)
        return Letters(family.start, self.codes[family.text], np.zeros((len(family.text), 0), np.float32), costs)


@frozen
class ContextScheme:
    """The model's scores with affine gaps, whose opening cost rises and falls with the model's for short gaps."""

    model: Model
    matrix: Floats
    costs: GapCosts
    opening_response: float

    @property
    def features(self) -> int:
        return len(self.matrix) + self.model.network.head.shape[1] - 2 * GAP_FIELDS

    def letters(self, family: Family) -> Letters:
        codes, context, offsets = self.model.read(family)
        factors = np.maximum(1 + self.opening_response * offsets[:, 0], LEAST_OPENING).astype(float)
        return Letters(family.start, codes, context, costs_by_slot(self.costs, family, factors))


Scheme = MatrixScheme | ContextScheme
